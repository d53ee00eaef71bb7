"""The menu and the home page, gathered from each app's `navigation` module."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any
from uuid import UUID

from django.apps import apps
from django.db.models import QuerySet, TextChoices
from django.urls import reverse
from django.utils.module_loading import module_has_submodule
from django.utils.translation import gettext_lazy as _

from apps.pages.access import Label, may_open
from apps.pages.columns import Column
from apps.tenancy.actors import Actor


class Section(TextChoices):
    DESK = "desk", _("Desk")
    COLLECTION = "collection", _("Collection")
    CONSENTS = "consents", _("JCIC consents")
    ACH = "ach", _("ACH")
    EINVOICE = "einvoice", _("E-invoice")
    RECORDS = "records", _("Records")
    SETTINGS = "settings", _("Settings")
    SANDBOX = "sandbox", _("Sandbox")


@dataclass(frozen=True)
class Link:
    """A menu entry, listed in an app's `LINKS`."""

    section: Section
    label: Label
    url_name: str

    @property
    def url(self) -> str:
        return reverse(self.url_name)


@dataclass(frozen=True)
class Tile(Link):
    """A count of waiting work, listed in an app's `TILES`. `query` filters the list it opens."""

    waiting: Callable[[Actor], QuerySet[Any]]
    query: str = ""

    @property
    def url(self) -> str:
        return f"{super().url}?{self.query}".rstrip("?")


@dataclass(frozen=True)
class Panel(Link):
    """A block of the home page, listed in an app's `PANELS`, for those who may open its link."""

    template_name: str
    context: Callable[[Actor], dict[str, Any]]


@dataclass(frozen=True)
class CustomerRecords(Link):
    """A table on a customer's page, listed in an app's `CUSTOMER_RECORDS`.

    `rows` gets the customer's id. Its list is opened with `?customer=ID` to see them all.
    """

    columns: Sequence[Column]
    rows: Callable[[UUID], QuerySet[Any]]


def offered(name: str, actor: Actor) -> Iterator[Any]:
    """The entries of one such list that this actor may open, in the order of the sections."""
    entries = sorted(declared("navigation", name), key=lambda e: list(Section).index(e.section))
    return (entry for entry in entries if may_open(actor, entry.url))


@cache
def declared(module: str, name: str) -> list[Any]:
    """What all the apps list under this name in this module."""
    return [
        entry
        for app in apps.get_app_configs()
        if app.name.startswith("apps.") and module_has_submodule(app.module, module)
        for entry in getattr(import_module(f"{app.name}.{module}"), name, ())
    ]
