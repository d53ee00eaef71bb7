"""The portal's settings, with room for the baselines."""

from portal.settings import *  # noqa: F403
