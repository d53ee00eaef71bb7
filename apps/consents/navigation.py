from collections.abc import Callable

from django.db.models import Model, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.consents import selectors
from apps.consents.formats.names import stem_of
from apps.consents.models import Consent, Package, State
from apps.consents.routes import JCIC, READY_MADE
from apps.consents.views.columns import BRIEF
from apps.customers.selectors import find_customer
from apps.desk.entries import Finder, Intake
from apps.pages.menu import CustomerRecords, Link, Section, Tile
from apps.tenancy.actors import Actor
from apps.transport import inbox
from apps.transport.routes import Route


def _queue_tile(queue: selectors.Queue) -> Tile:
    def waiting(actor: Actor) -> QuerySet[Consent]:
        return Consent.objects.filter(selectors.in_queue(queue))

    return Tile(Section.CONSENTS, queue.label, "consents:consents", waiting, f"queue={queue.value}")


def _find(text: str) -> QuerySet[Consent]:
    """By ID number, file name, case number or serial. Each condition has its own index."""
    consents = selectors.all_consents()
    found = consents.filter(reference=text) | consents.filter(serial=text)
    if customer := find_customer(text):
        found |= consents.filter(customer=customer)
    if package := Package.objects.filter(stem=stem_of(text) or "").first():
        found |= consents.filter(pk=package.consent_id)
    return found.order_by("-id")


def _handing_to(route: Route) -> Callable[[str, bytes, Actor], Model]:
    def hand_in(name: str, content: bytes, by: Actor) -> Model:
        return inbox.receive(route=route, name=name, content=content, by=by)[0]

    return hand_in


LINKS = [
    Link(Section.CONSENTS, _("Consents"), "consents:consents"),
    Link(Section.CONSENTS, _("In manual review (8000)"), "consents:reviews"),
    Link(Section.CONSENTS, _("Awaiting JCIC's reply"), "consents:unanswered"),
    Link(Section.CONSENTS, _("May we query?"), "consents:query"),
    Link(Section.SETTINGS, _("Consent settings"), "consents:settings"),
]
TILES = [
    Tile(
        Section.CONSENTS,
        _("In manual review (8000)"),
        "consents:reviews",
        lambda actor: Consent.objects.filter(state=State.MANUAL_REVIEW),
    ),
    *map(_queue_tile, selectors.Queue),
]
FINDERS = [Finder(Section.CONSENTS, _("Consents"), "consents:consents", _find)]
INTAKES = [
    Intake(
        Section.CONSENTS,
        _("Enter it as a consent"),
        "consents:upload-packages",
        ("consent-package",),
        _handing_to(READY_MADE),
    ),
    Intake(
        Section.CONSENTS,
        _("Apply it to its consent"),
        "consents:upload-reply",
        ("consent-reply",),
        _handing_to(JCIC),
    ),
]
CUSTOMER_RECORDS = [
    CustomerRecords(
        Section.CONSENTS,
        _("Consents"),
        "consents:consents",
        BRIEF,
        lambda customer_id: Consent.objects.filter(customer_id=customer_id).order_by("-id"),
    )
]
