"""Rules for an operation's `second_admin`: which of its changes one person may not make alone.

A rule gets what the operation would alter: each field of the record, and each input that is no
field of it, with its value before and after. A new record's fields were all `None` before.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import Model


class Shift(NamedTuple):
    before: Any
    after: Any


Rule = Callable[[Mapping[str, Shift]], bool]


def always(altered: Mapping[str, Shift]) -> bool:
    return True


def never(altered: Mapping[str, Shift]) -> bool:
    """For what only takes power away. It acts at once, and is listed among the changes."""
    return False


def unless_only(*free: str, **safe: Any) -> Rule:
    """Wait, unless all that is altered is harmless. So a field that is added later waits too.

    A `free` field may take any value. A `safe` one may take the value given, or any of which the
    function given says so: `unless_only("name", is_active=False, days=lambda was, now: now < was)`.
    """

    def is_harmless(name: str, shift: Shift) -> bool:
        if name not in safe:
            return name in free
        return bool(safe[name](*shift) if callable(safe[name]) else safe[name] == shift.after)

    return lambda altered: not all(is_harmless(*each) for each in altered.items())


@dataclass(frozen=True)
class Waiting:
    """What an operation gives in place of its result when nothing has been done yet."""

    change: Model


class Issued(NamedTuple):
    """What a service returns with a secret. It is shown once, to whoever asked."""

    record: Any
    secret: str
