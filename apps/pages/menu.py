"""The menu and the home page, gathered from each service's `navigation`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar
from uuid import UUID

from django.db.models import QuerySet, TextChoices
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.declarations.services import installed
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
    """A menu entry."""

    section: Section
    label: Label
    url_name: str

    @property
    def url(self) -> str:
        return reverse(self.url_name)


@dataclass(frozen=True)
class Tile(Link):
    """A count of waiting work. `query` filters the list it opens."""

    waiting: Callable[[Actor], QuerySet[Any]]
    query: str = ""

    @property
    def url(self) -> str:
        return f"{super().url}?{self.query}".rstrip("?")


@dataclass(frozen=True)
class Panel(Link):
    """A block of the home page, for those who may open its link."""

    template_name: str
    context: Callable[[Actor], dict[str, Any]]


@dataclass(frozen=True)
class CustomerRecords(Link):
    """A table on a customer's page.

    `rows` gets the customer's id. Its list is opened with `?customer=ID` to see them all.
    """

    columns: Sequence[Column]
    rows: Callable[[UUID], QuerySet[Any]]


L = TypeVar("L", bound=Link)


def offered(kind: type[L], actor: Actor) -> list[L]:
    """The entries of exactly this kind that the actor may open, in the order of the sections."""
    listed = (entry for service in installed() for entry in service.navigation)
    entries = [entry for entry in listed if type(entry) is kind and may_open(actor, entry.url)]
    return sorted(entries, key=lambda entry: list(Section).index(entry.section))
