"""How carriers, requests and invoices look, in lists and on their own pages."""

from decimal import Decimal

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.einvoice.formats import periods
from apps.einvoice.formats.invoices import NT_DOLLARS, UNSTATED_CURRENCY
from apps.einvoice.models import CarrierState, ChangeState, Invoice, InvoiceState, Outcome
from apps.pages import cells
from apps.pages.cells import Cell
from apps.pages.columns import Column


class _AmountColumn(Column):
    """NT$, or a figure with its currency, which an export keeps as text so that no sum takes it."""

    def cell(self, row: Invoice) -> Cell:
        if row.amount is None or row.currency == NT_DOLLARS:
            return super().cell(row)
        stated = row.currency != UNSTATED_CURRENCY
        currency = row.currency if stated else gettext("(foreign currency)")
        return Cell(f"{cells.number(Decimal(row.amount)).text} {currency}", "number")


def _period(period: str) -> Cell:
    return Cell(periods.label(period), "time")


CUSTOMER = Column(_("Customer"), "customer", cells.link)
CREATED = Column(_("Created"), "created_at")

CARRIER_STATE = Column(
    _("State"),
    "state",
    cells.badge(
        CarrierState,
        good=[CarrierState.ACTIVE],
        busy=[CarrierState.CHECKING],
        warn=[CarrierState.NEEDS_CODE],
        bad=[CarrierState.PAUSED],
    ),
)
SYNCED = Column(_("Last synced"), "synced_at")
CARRIER = [
    Column(_("Mobile barcode"), str, cells.code, opens=True),
    CUSTOMER,
    CARRIER_STATE,
    Column(_("Prize account"), "prize_account", cells.masked),
    SYNCED,
    CREATED,
]

CHANGE_STATE = Column(
    _("State"),
    "state",
    cells.badge(
        ChangeState,
        good=[ChangeState.DONE],
        busy=[ChangeState.QUEUED, ChangeState.SENDING],
        warn=[ChangeState.UNCONFIRMED],
        bad=[ChangeState.FAILED],
    ),
)
CHANGE_KIND = Column(_("Kind"), "get_kind_display", opens=True)
ITS_CARRIER = Column(_("Carrier"), "carrier", cells.link)
REPLY_CODE = Column(_("Response code"), "reply_code", cells.code)

NUMBER = Column(_("Invoice number"), "shown_number", cells.code, opens=True)
DATE = Column(_("Invoice date"), "issue_date")
PERIOD = Column(_("Period"), "period", _period)
SELLER = Column(_("Seller"), "seller_name")
AMOUNT = _AmountColumn(_("Amount"), "amount", cells.money, sort="amount_or_zero")
SOURCE = Column(_("Source"), "get_source_display")
INVOICE_STATE = Column(
    _("State"),
    "state",
    cells.badge(
        InvoiceState,
        good=[InvoiceState.ISSUED],
        busy=[InvoiceState.UNVERIFIED],
        warn=[InvoiceState.NOT_FOUND, InvoiceState.MISMATCHED, InvoiceState.UNCLEAR],
    ),
)
OUTCOME = Column(
    _("In the draw"),
    "outcome",
    cells.badge(Outcome, good=[Outcome.WON], busy=[Outcome.PENDING], warn=[Outcome.UNPROVED]),
)
PRIZE = Column(_("Prize"), "get_prize_display")
PRIZE_MONEY = Column(_("Prize money"), "prize_amount", cells.money)
DRAW_DATE = Column(_("Draw date"), "draw_date")
CLAIM_FROM = Column(_("First day to claim"), "first_claim_date")
CLAIM_BY = Column(_("Last day to claim"), "last_claim_date")
INVOICE = [NUMBER, DATE, SELLER, AMOUNT, OUTCOME]
WINNER = [NUMBER, PERIOD, PRIZE, PRIZE_MONEY, CLAIM_BY]
