"""The columns that several of the service's pages share."""

from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import codes
from apps.ach.formats.authorisations import UNCHANGED
from apps.ach.models import Action, DebitState, MandateState, RequestState, VerificationState
from apps.ach.models.batches import BATCHED, QUEUED, SENT
from apps.ach.models.mandates import HoldsRecord
from apps.ach.selectors.timetable import timetable
from apps.pages import cells
from apps.pages.cells import Cell
from apps.pages.columns import Column
from apps.pages.details import Notice

DEBIT_DATE = _("Payer debited on")
_UNDER_WAY = [QUEUED, BATCHED, SENT]


def _reply(code: str) -> Cell:
    return Cell(str(codes.spelled_out(code)))


def _days_waited(entry: Any) -> int | None:
    return max((timezone.localdate() - entry.sent_date).days, 0) if entry.state == SENT else None


def _term(holder: HoldsRecord, name: str) -> Cell | None:
    value = getattr(holder.record, name)
    if value is UNCHANGED:
        return Cell(str(_("Leave as it is")))
    if value is None:
        return Cell(str(_("Remove it"))) if holder.action == Action.AMEND else None
    return cells.plain(value) if isinstance(value, date) else cells.money(value)


def _as_it_is(cell: Cell) -> Cell:
    return cell


def advice(code: str, *, is_success: bool = False) -> Notice:
    text = f"{codes.spelled_out(code)} · {codes.explain(code).next_step}"
    return Notice("warn" if is_success else "bad", text)


def dated(shown: list[Column]) -> list[Column]:
    """A list of debits, with the day on which each payer is debited after the exchange date."""
    after = shown.index(SENT_DATE) + 1
    return [*shown[:after], Column(DEBIT_DATE, timetable().debit_date_of), *shown[after:]]


def personal(reveal: str) -> list[Column]:
    return [
        Column(_("ID or business number"), "payer_id", cells.masked, reveal=reveal),
        Column(_("Account to debit"), "payer_account", cells.masked, reveal=reveal),
    ]


MERCHANT = Column(_("Merchant"), "merchant")
CREATED = Column(_("Created"), "created_at")
USER_NUMBER = Column(_("User number"), "shown_user_number", cells.code, opens=True)
OF_HOLDER = Column(_("Account holder"), "mandate.payer_name")
ACTION = Column(_("Asks for"), "get_action_display")
REPLY = Column(_("Reply"), "reply_code", _reply)
SENT_DATE = Column(_("Exchange date"), "sent_date")
WAITED = Column(_("Days unanswered"), _days_waited, cells.number)
SEQUENCE = Column(_("Number in the day's files"), "sequence")
BATCH = Column(_("Batch"), "batch", cells.link)
OF_MANDATE = Column(_("Mandate"), "mandate", cells.link)
ASKED_LIMIT = Column(_("Limit per debit"), lambda row: _term(row, "limit"), _as_it_is)
ASKED_END = Column(_("End date"), lambda row: _term(row, "end_date"), _as_it_is)
RECORD = [
    Column(_("Originator's number"), "shown_originator", cells.code),
    Column(_("Transaction code"), "record.transaction_code", cells.code),
    Column(_("Presenting bank"), "record.presenting_bank", cells.code),
    Column(_("Receiving bank"), "record.payer_bank", cells.code),
    ASKED_LIMIT,
    ASKED_END,
    Column(_("Account nature"), "record.account_nature"),
    Column(_("Originator's note"), "record.note"),
    Column(_("Originating bank's note"), "record.bank_note"),
    Column(_("Date made"), "record.made_date"),
]

HOLDER = Column(_("Account holder"), "payer_name")
CODE = Column(_("Transaction code"), "transaction_code", cells.code)
DEBIT_BANK = Column(_("Debit bank"), "payer_bank", cells.code)
LIMIT = Column(_("Limit per debit"), "limit", cells.money)
END_DATE = Column(_("End date"), "end_date")
MANDATE_STATE = Column(
    _("State"),
    "state",
    cells.badge(
        MandateState,
        good=[MandateState.ACTIVE],
        busy=[MandateState.PENDING],
        bad=[MandateState.REJECTED],
    ),
)
MANDATE = [USER_NUMBER, HOLDER, MANDATE_STATE, CODE, DEBIT_BANK, LIMIT, END_DATE]

REQUEST_STATE = Column(
    _("State"),
    "state",
    cells.badge(
        RequestState,
        good=[RequestState.ACCEPTED],
        busy=_UNDER_WAY,
        warn=[RequestState.HELD],
        bad=[RequestState.REJECTED],
    ),
)

VERIFICATION_STATE = Column(
    _("State"),
    "state",
    cells.badge(
        VerificationState, good=[SENT], busy=[QUEUED, BATCHED], warn=[VerificationState.OPEN]
    ),
)
RECEIVED_DATE = Column(_("Exchange date"), "received_date")
VERIFICATION = [
    USER_NUMBER,
    ACTION,
    Column(_("Account to debit"), "payer_account", cells.masked),
    Column(_("Presenting bank"), "record.presenting_bank", cells.code),
    RECEIVED_DATE,
    VERIFICATION_STATE,
    REPLY,
]

AMOUNT = Column(_("Amount"), "amount", cells.money, opens=True)
BILL = Column(_("Bill"), "bill", cells.link)
BILLED = Column(_("Billed to"), "bill.payer_name")
RETURN = Column(_("Reply"), "return_code", _reply)
DEBIT_STATE = Column(
    _("State"),
    "state",
    cells.badge(
        DebitState,
        good=[DebitState.SETTLED],
        busy=_UNDER_WAY,
        warn=[DebitState.STOPPED],
        bad=[DebitState.RETURNED],
    ),
)
DEBIT = [AMOUNT, OF_MANDATE, DEBIT_STATE, BILL, SENT_DATE, RETURN]
DISPUTE = [
    Column(_("Reason"), "get_mismatch_display", opens=True),
    Column(_("Reply"), "code", _reply),
    Column(_("File"), "file", cells.link),
    CREATED,
]
