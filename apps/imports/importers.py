"""What a service declares so that its records can be imported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO, Any

from django.db.models import Model

from apps.files.tables import Column
from apps.pages.access import Label
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.tenancy.roles import Permission


@dataclass(frozen=True)
class Source:
    """What the rows of one import share."""

    by: Actor
    merchant: Merchant | None
    attachment: IO[bytes] | None


@dataclass(frozen=True, kw_only=True)
class Importer:
    """`apply` hands one row's values to a service, and raises what that raises.

    The preview calls it too, in a transaction that is rolled back, so it must not reach outside.
    No two rows may fill all the `unique` columns alike. `personal` columns are shown masked.
    """

    key: str
    label: Label
    columns: Sequence[Column]
    apply: Callable[[dict[str, Any], Source], Model]
    permission: Permission
    view_permission: Permission
    for_merchant: bool = False
    unique: tuple[str, ...] = ()
    personal: tuple[str, ...] = ()
    attachment_label: Label = ""


_registered: dict[str, Importer] = {}


def register(importer: Importer) -> None:
    _registered[importer.key] = importer


def importer_named(key: str) -> Importer:
    return _registered[key]


def kinds_visible_to(actor: Actor) -> list[str]:
    return [key for key, importer in _registered.items() if actor.may(importer.view_permission)]


def kind_choices() -> list[tuple[str, Any]]:
    return [(key, importer.label) for key, importer in _registered.items()]
