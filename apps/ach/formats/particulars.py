"""The released home of `field_rules`."""

from apps.ach.formats.field_rules import *  # noqa: F403
