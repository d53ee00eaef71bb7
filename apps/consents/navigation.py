from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.consents import selectors
from apps.consents.formats.names import stem_of
from apps.consents.models import Consent, Package, State
from apps.consents.routes import JCIC, READY_MADE
from apps.consents.views.columns import BRIEF
from apps.customers.selectors import find_customer
from apps.desk.entries import Finder, Intake
from apps.files.inspection import UNKNOWN
from apps.pages.menu import CustomerRecords, Link, Section, Tile
from apps.tenancy.actors import Actor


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


NAVIGATION = [
    Link(Section.CONSENTS, _("Consents"), "consents:consents"),
    Link(Section.CONSENTS, _("In manual review (8000)"), "consents:reviews"),
    Link(Section.CONSENTS, _("Awaiting JCIC's reply"), "consents:unanswered"),
    Link(Section.CONSENTS, _("May we query?"), "consents:query"),
    Link(Section.SETTINGS, _("Consent settings"), "consents:settings"),
    Tile(
        Section.CONSENTS,
        _("In manual review (8000)"),
        "consents:reviews",
        lambda actor: Consent.objects.filter(state=State.MANUAL_REVIEW),
    ),
    *map(_queue_tile, selectors.Queue),
    Finder(Section.CONSENTS, _("Consents"), "consents:consents", _find, BRIEF),
    Intake(
        Section.CONSENTS,
        _("Enter it as a consent"),
        "consents:upload-packages",
        ("consent-package",),
        READY_MADE,
    ),
    Intake(
        Section.CONSENTS,
        _("Apply it to its consent"),
        "consents:upload-reply",
        ("consent-reply",),
        JCIC,
    ),
    Intake(Section.CONSENTS, _("Upload signed forms"), "consents:upload-scans", (UNKNOWN,)),
    Intake(Section.CONSENTS, _("Import consents"), "consents:import", (UNKNOWN,)),
    CustomerRecords(
        Section.CONSENTS,
        _("Consents"),
        "consents:consents",
        BRIEF,
        lambda customer_id: Consent.objects.filter(customer_id=customer_id).order_by("-id"),
    ),
]
