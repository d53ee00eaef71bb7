"""The columns that several of the service's pages share."""

from django.utils.translation import gettext_lazy as _

from apps.collection.models import AccountState, Outcome, Payment, Source, VirtualAccount
from apps.pages import cells
from apps.pages.cells import Cell
from apps.pages.columns import Column

_outcome = cells.badge(
    Outcome,
    good=[Outcome.PAID, Outcome.RECEIVED],
    busy=[Outcome.PART_PAID],
    warn=[Outcome.OVERPAID, Outcome.REVERSAL],
    bad=[Outcome.UNMATCHED],
)
_state = cells.badge(
    AccountState,
    good=[AccountState.PAID],
    busy=[AccountState.OPEN, AccountState.PART_PAID],
    warn=[AccountState.OVERPAID],
)


def _result(payment: Payment) -> Cell:
    badge = _outcome(payment.outcome)
    return Cell(f"{badge.text} · {_('Paid late')}", "badge warn") if payment.is_late else badge


def _channel(payment: Payment) -> str:
    is_debited = payment.source == Source.ACH
    return payment.get_source_display() if is_debited else payment.get_channel_display()


def _standing(account: VirtualAccount) -> Cell:
    badge = _state(account.state)
    if account.outstanding and account.is_expired:
        return Cell(f"{badge.text} · {_('Past its last day')}", "badge bad")
    return Cell(f"{badge.text} · {_('Overdue')}", "badge bad") if account.is_overdue else badge


def _account_paid(payment: Payment) -> Cell:
    url = payment.virtual_account.get_absolute_url() if payment.virtual_account else ""
    return Cell(payment.shown_number or "", "code", url)


MERCHANT = Column(_("Merchant"), "merchant")
REAL_ACCOUNT = Column(_("Real account"), "real_account", cells.link)
BOOKING_DATE = Column(_("Booking date"), "booking_date")

TIME = Column(_("Transaction time"), "occurred_at", opens=True)
ACCOUNT_PAID = Column(_("Virtual account"), lambda payment: payment, _account_paid)
AMOUNT = Column(_("Amount"), "net", cells.money, sort="amount")
RESULT = Column(_("Result"), lambda payment: payment, _result, sort="outcome")
CHANNEL = Column(_("Channel"), _channel)
SOURCE = Column(_("Source"), "get_source_display")
PAYMENT = [TIME, AMOUNT, RESULT, ACCOUNT_PAID, SOURCE]

NUMBER = Column(_("Virtual account"), str, cells.code, opens=True)
PAYER = Column(_("Payer"), "payer_name")
PURPOSE = Column(_("Payment for"), "description")
AMOUNT_DUE = Column(_("Amount due"), "amount", cells.money)
AMOUNT_PAID = Column(_("Amount paid"), "paid", cells.money)
OUTSTANDING = Column(_("Outstanding"), lambda account: account.outstanding or None, cells.money)
DUE_DATE = Column(_("Due date"), "due_date")
STATE = Column(_("State"), lambda account: account, _standing)
ACCOUNT = [NUMBER, PAYER, PURPOSE, AMOUNT_DUE, AMOUNT_PAID, DUE_DATE, STATE]
MERCHANTS_ACCOUNT = [NUMBER, MERCHANT, PAYER, AMOUNT_PAID, STATE]
OVERDUE_BILL = [NUMBER, PAYER, OUTSTANDING, DUE_DATE, PURPOSE]
