from django.utils.translation import gettext_lazy as _

from apps.desk.entries import Finder, Intake
from apps.einvoice.models import (
    Carrier,
    CarrierState,
    ChangeState,
    Connection,
    ConnectionState,
    Invoice,
    Outcome,
)
from apps.einvoice.selectors.carriers import carriers, open_changes, with_barcode
from apps.einvoice.selectors.invoices import (
    WITH_OUTCOME,
    first_claimable_period,
    invoices,
    winners,
    with_number,
)
from apps.einvoice.views import columns
from apps.files.inspection import UNKNOWN
from apps.pages.menu import CustomerRecords, Link, Section, Tile
from apps.taiwan.typed import compact

_CARRIERS = (Section.EINVOICE, _("Carriers"), "einvoice:carriers")
_INVOICES = (Section.EINVOICE, _("Invoices"), "einvoice:invoices")

NAVIGATION = [
    Link(*_CARRIERS),
    Link(*_INVOICES),
    Link(Section.EINVOICE, _("Winners"), "einvoice:winners"),
    Link(Section.EINVOICE, _("Spending"), "einvoice:spending"),
    Link(Section.EINVOICE, _("Requests to the platform"), "einvoice:changes"),
    Link(Section.SETTINGS, _("E-invoice platform"), "einvoice:settings"),
    Tile(
        Section.EINVOICE,
        _("Carriers that need attention"),
        "einvoice:carriers",
        lambda actor: Carrier.objects.filter(state=CarrierState.PAUSED),
        f"state={CarrierState.PAUSED}",
    ),
    Tile(
        Section.EINVOICE,
        _("Unconfirmed requests"),
        "einvoice:changes",
        lambda actor: open_changes().filter(state=ChangeState.UNCONFIRMED),
        f"state={ChangeState.UNCONFIRMED}",
    ),
    Tile(
        Section.EINVOICE,
        _("Winning numbers to confirm"),
        "einvoice:invoices",
        lambda actor: Invoice.objects.filter(WITH_OUTCOME[Outcome.UNPROVED]),
        f"outcome={Outcome.UNPROVED}",
    ),
    Tile(
        Section.EINVOICE,
        _("Prizes in time to claim"),
        "einvoice:winners",
        lambda actor: winners().filter(period__gte=first_claimable_period()),
        "claimable=true",
    ),
    Tile(
        Section.EINVOICE,
        _("AppID suspended"),
        "einvoice:settings",
        lambda actor: Connection.objects.filter(state=ConnectionState.SUSPENDED),
    ),
    Finder(*_CARRIERS, with_barcode, columns.CARRIER),
    Finder(*_INVOICES, lambda text: with_number(compact(text)), columns.INVOICE),
    Intake(Section.EINVOICE, _("Import an export"), "einvoice:import", ("invoice-export",)),
    Intake(
        Section.EINVOICE, _("Add a paper invoice"), "einvoice:add-paper", ("invoice-code", UNKNOWN)
    ),
    CustomerRecords(
        *_CARRIERS,
        [column for column in columns.CARRIER if column is not columns.CUSTOMER],
        lambda customer: carriers().filter(customer=customer).order_by("-id"),
    ),
    CustomerRecords(
        *_INVOICES, columns.INVOICE, lambda customer: invoices().filter(customer=customer)
    ),
]
