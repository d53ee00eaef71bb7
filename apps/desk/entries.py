"""What a service offers to the desk, listed in its `navigation`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.pages import cells
from apps.pages.columns import Column
from apps.pages.menu import Link
from apps.transport.routes import Route


@dataclass(frozen=True)
class Finder(Link):
    """A part of the search, for those who may open its list.

    `find` gets what was typed, half-width and trimmed. It matches exactly, on an index.
    """

    find: Callable[[str], QuerySet[Any]]
    columns: Sequence[Column] = (
        Column(_("Result"), lambda row: row, cells.link),
        Column(_("State"), "get_state_display"),
        Column(_("Created"), "created_at"),
    )


@dataclass(frozen=True)
class Intake(Link):
    """A place for a checked file, for those who may open its upload page.

    A sound file of one of the `kinds` that `inspect` knows goes into the inbox by `route`. Without
    one, the desk only points to the page. `UNKNOWN` is for a page that takes scans or spreadsheets.
    """

    kinds: tuple[str, ...]
    route: Route | None = None
