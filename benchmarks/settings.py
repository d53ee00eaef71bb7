"""The portal's settings, with room for the baselines."""

from portal.settings import *  # noqa: F403
from portal.settings import INSTALLED_APPS as _PORTAL_APPS

INSTALLED_APPS = [*_PORTAL_APPS, "mptt", "hordak"]
DEFAULT_CURRENCY = "TWD"
HORDAK_CURRENCIES = ["TWD"]
