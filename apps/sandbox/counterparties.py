"""Each counterparty is an app under `sandbox`, whose manifest holds a `Counterparty`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from wsgiref.types import WSGIApplication

from django.conf import settings

from apps.declarations.services import Service, installed
from apps.sandbox.drill import Traffic
from apps.sandbox.site import Site
from apps.sandbox.tours import Tour
from apps.tenancy.actors import Actor
from apps.tenancy.models import Bank, Merchant


@dataclass(frozen=True)
class Cast:
    """One bank, and who acts in it."""

    bank: Bank
    merchants: list[Merchant]
    admin: Actor
    maker: Actor
    checker: Actor


@dataclass(frozen=True, kw_only=True)
class Counterparty(Service):
    """`step` does whatever is waiting, and `applications` are served each at its path.

    `connect` points a bank at the sandbox. It runs at every start, because ports may change.
    `seed` makes a bank's demo data, once. `describe` adds keys to demo.json.
    `tour` is shown to visitors, and `traffic` is what `drill` sends through the service.
    """

    name: str
    step: Callable[[Site], None] | None = None
    applications: Mapping[str, Callable[[Site], WSGIApplication]] = field(default_factory=dict)
    connect: Callable[[Site, Cast], None] | None = None
    seed: Callable[[Site, Cast], None] | None = None
    describe: Callable[[Site, Cast], dict[str, Any]] | None = None
    tour: Tour | None = None
    traffic: type[Traffic] | None = None


def counterparties() -> list[Counterparty]:
    return [service for service in installed() if isinstance(service, Counterparty)]


def current_site() -> Site:
    return Site(settings.SANDBOX_DIR)
