"""What a service offers to the desk, listed in its `navigation` module."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import Model, QuerySet

from apps.pages.menu import Link
from apps.tenancy.actors import Actor


@dataclass(frozen=True)
class Finder(Link):
    """In `FINDERS`, for those who may open its list.

    `find` gets what was typed, half-width and trimmed. It matches exactly, on an index.
    """

    find: Callable[[str], QuerySet[Any]]


@dataclass(frozen=True)
class Intake(Link):
    """In `INTAKES`, for those who may open its upload page.

    `take` gets the name and content of a sound file of one of the `kinds` that `inspect` knows.
    It does what that page would, and returns what to look at next. Without it, the desk only
    points to the page, which asks for more than a file.
    """

    kinds: tuple[str, ...]
    take: Callable[[str, bytes, Actor], Model | str] | None = None
