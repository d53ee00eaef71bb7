from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.ach.filters import CAUTIONED, BatchFilters
from apps.ach.models import Batch, BatchKind, BatchState, Debit
from apps.ach.operations.exchange import GATHER, UPLOAD
from apps.ach.selectors.batches import (
    credits_for,
    delivery_of,
    entries_of,
    holds_restored_entries,
    payees_of,
    reason_to_hold,
    unexplained_returns,
    waiting_for_a_batch,
)
from apps.ach.selectors.debits import CAUTIONS, cautioned_debits
from apps.ach.selectors.timetable import timetable
from apps.ach.services import batches, decisions
from apps.ach.views import columns
from apps.approvals.selectors import approvals_of
from apps.pages import cells
from apps.pages.access import Action, Page
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import button, buttons_on
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.refusals import ConflictError
from apps.tenancy.roles import Permission
from apps.transport.downloads import DownloadView
from apps.transport.models import Delivery, DeliveryState
from apps.transport.routes import Protocol

_SHOWN = 50
_BUTTONS: dict[str, Any] = {
    BatchKind.REQUESTS: _("Batch the waiting requests (%(n)s)"),
    BatchKind.REPLIES: _("Batch the waiting replies (%(n)s)"),
    BatchKind.DEBITS: _("Batch the waiting debits (%(n)s)"),
}
_REQUEST = [
    columns.USER_NUMBER,
    columns.OF_HOLDER,
    columns.ACTION,
    columns.ASKED_LIMIT,
    columns.ASKED_END,
    Column(_("Signed form"), lambda each: each.mandate and each.mandate.paper_id is not None),
    columns.REQUEST_STATE,
]
_REPLY = [columns.USER_NUMBER, columns.ACTION, columns.RECEIVED_DATE, columns.REPLY]
_DEBIT = [columns.AMOUNT, columns.OF_MANDATE, columns.BILL, columns.BILLED, columns.DEBIT_STATE]
_CAUTIONED = [*_DEBIT[:-1], Column(_("Reason"), lambda debit: str(CAUTIONS[debit.caution]))]
_PAYEE = [
    Column(_("Merchant"), "merchant"),
    Column(_("Real account"), "number", cells.code, opens=True),
    Column(_("Total amount"), "total", cells.money),
    columns.CREATED,
]
_CREDIT = [
    Column(_("Merchant"), "real_account.merchant"),
    Column(_("Real account"), "real_account", cells.link),
    Column(_("Amount"), "amount", cells.money),
    Column(_("Credited"), lambda credit: credit.payment_id is not None),
    Column(_("Statement line"), "payment", cells.link),
]
# For each kind: how its entries are shown, what they are fetched with, and their own list.
_ENTRIES: dict[str, tuple[list[Column], tuple[str, ...], str]] = {
    BatchKind.REQUESTS: (_REQUEST, ("mandate",), "ach:requests"),
    BatchKind.REPLIES: (_REPLY, ("mandate",), "ach:verifications"),
    BatchKind.DEBITS: (_DEBIT, ("mandate", "bill"), "ach:debits"),
}

KIND = Column(_("Kind"), "get_kind_display")
COUNT = Column(_("Records in it"), "count", cells.number)
TOTAL = Column(_("Total amount"), lambda batch: batch.total or None, cells.money)
DATE = Column(_("Exchange date"), "transaction_date")
STATE = Column(
    _("State"),
    "state",
    cells.badge(
        BatchState,
        good=[BatchState.DONE],
        busy=[BatchState.APPROVED, BatchState.SENT],
        warn=[BatchState.PENDING, BatchState.CONFIRMING],
        bad=[BatchState.SENT_BACK],
    ),
)


def gathering(*kinds: str) -> list[Action]:
    """A button for each kind that has something waiting."""
    counts = {kind: waiting_for_a_batch(kind).count() for kind in kinds}
    return [
        Action(
            _BUTTONS[kind] % {"n": n}, reverse("ach:gather", args=[kind]), post=True, primary=True
        )
        for kind, n in counts.items()
        if n
    ]


class BatchList(ListPage[Batch]):
    permission = Permission.ACH_EXCHANGE_VIEW
    title = _("ACH batches")
    empty = _("What waits is gathered here at each cut-off, or sooner if a maker asks.")
    queryset = Batch.objects.all()
    filters = BatchFilters
    columns = [
        Column(_("Batch"), str, cells.code, opens=True),
        KIND,
        COUNT,
        TOTAL,
        DATE,
        STATE,
        columns.CREATED,
    ]

    def actions(self) -> list[Action]:
        return [
            Action(_("Unmatched replies"), reverse("ach:unmatched-replies")),
            button(UPLOAD),
            *gathering(*BatchKind.values),
        ]


class BatchDetail(DetailPage[Batch]):
    permission = Permission.ACH_EXCHANGE_VIEW
    queryset = Batch.objects.select_related("file")
    list_url_name = "ach:batches"
    template_name = "ach/decided.html"
    status = STATE
    facts = [
        KIND,
        COUNT,
        TOTAL,
        DATE,
        Column(columns.DEBIT_DATE, lambda batch: timetable().debit_date_of_batch(batch)),
        Column(_("File"), delivery_of, cells.link),
        Column("SHA-256", "file.sha256", cells.code),
        Column(_("Evidence of payment"), "evidence"),
        columns.CREATED,
    ]

    @cached_property
    def delivery(self) -> Delivery | None:
        return delivery_of(self.object)

    @property
    def cautioned(self) -> QuerySet[Any]:
        is_pending = self.object.state == BatchState.PENDING
        return cautioned_debits().filter(batch=self.object) if is_pending else Debit.objects.none()

    @property
    def is_unsettled(self) -> bool:
        awaited = (BatchState.SENT, BatchState.CONFIRMING)
        return self.object.kind == BatchKind.DEBITS and self.object.state in awaited

    def actions(self) -> list[Action]:
        download = Action(_("Download"), reverse("ach:batch-file", args=[self.object.pk]))
        links = [] if batches.why_not_downloadable(self.object) else [download]
        return [*links, *buttons_on(self.object)]

    def notices(self) -> list[Notice]:
        if self.is_unsettled:
            return self._notices_on_settling()
        notices = self._notices_on_sending()
        if n := self.cautioned.count():
            text = _("Debits to look at before approving: %(n)s. They are listed first below.")
            notices.append(Notice("warn", text % {"n": n}))
        return notices

    def _notices_on_settling(self) -> list[Notice]:
        if doubt := decisions.doubt_about_settling(self.object):
            return [Notice("bad", doubt)]
        if self.object.state != BatchState.CONFIRMING:
            return []
        text = _("Approving takes every unanswered debit below as paid, unless it is disputed.")
        notices = [Notice("warn", text)]
        if (day := timetable().debit_date_of_batch(self.object)) and timezone.localdate() < day:
            text = _("The payers are not debited until %(date)s, so returns may still come.")
            notices.append(Notice("bad", text % {"date": day}))
        return notices

    def _notices_on_sending(self) -> list[Notice]:
        delivery = self.delivery
        if delivery is None and holds_restored_entries(self.object):
            text = _(
                "Some of this was restored from a backup, and may have been sent since. Ask the "
                "clearing house, and withdraw what it has had. The file will not go by itself."
            )
            return [Notice("bad", text)]
        if delivery is None or self.object.state != BatchState.APPROVED:
            return []
        reason = reason_to_hold(self.object)
        if delivery.state == DeliveryState.UNCONFIRMED:
            text = _(
                "It may have arrived, so the portal will not send it. Mark it as sent by hand, or "
                "ask the clearing house. It can be sent again from the file's page."
            )
            unsent = _("If it has not gone, do not send it. %(reason)s") % {"reason": reason}
            return [Notice("bad", text), *([Notice("warn", unsent)] if reason else [])]
        if reason:
            return [Notice("bad", reason)]
        if delivery.failures or delivery.endpoint.protocol == Protocol.BY_HAND:
            return [Notice("warn", _("It has not gone. You can download it and send it by hand."))]
        return [Notice("busy", _("If it is downloaded now, the portal will not send it."))]

    def tables(self) -> list[Table]:
        shown, related, list_name = _ENTRIES[self.object.kind]
        rows = entries_of(self.object).select_related(*related)[:_SHOWN]
        more = reverse(list_name, query={"batch": str(self.object.pk)})
        entries = Table(self.object.get_kind_display(), shown, rows, more)
        if self.object.kind != BatchKind.DEBITS:
            return [entries]
        tables = [entries, Table(_("Credits from core banking"), _CREDIT, credits_for(self.object))]
        if self.object.state == BatchState.PENDING:  # A maker alone can add a real account.
            tables.insert(0, Table(_("Where the money goes"), _PAYEE, payees_of(self.object)))
        if cautioned := self.cautioned.select_related(*related).order_by("id")[:_SHOWN]:
            more = reverse(list_name, query={"batch": str(self.object.pk), "state": CAUTIONED})
            tables.insert(0, Table(_("For the checker's attention"), _CAUTIONED, cautioned, more))
        if self.is_unsettled and (strays := unexplained_returns(self.object)[:_SHOWN]):
            tables.insert(0, Table(_("Unmatched replies"), columns.DISPUTE, strays))
        return tables

    def history(self) -> list[Any]:
        return [self.object, *approvals_of(self.object), *filter(None, [self.delivery])]

    def progress(self) -> str:
        batch, delivery = self.object, self.delivery
        if delivery is None or batch.state not in (BatchState.APPROVED, BatchState.SENT):
            return ""
        return f"{batch.state} {delivery.state} {delivery.failures}"


class Gather(Page):
    """Its button counts what waits, and its address names the kind."""

    permission = GATHER.permission

    def post(self, request: PortalRequest, kind: str) -> HttpResponse:
        if kind not in BatchKind.values:
            raise Http404
        try:
            return redirect(GATHER.perform(None, {"kind": kind}, by=self.actor))
        except ConflictError as refusal:
            messages.error(request, " ".join(refusal.messages))
            return redirect("ach:batches")


class BatchFile(DownloadView[Batch]):
    permission = Permission.ACH_EXCHANGE_VIEW
    queryset = Batch.objects.all()
    file_field = "file_to_send"

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:  # type: ignore[override]
        try:
            if self.object.file_to_send:
                batches.hand_out(batch=self.object, by=self.actor)
        except ConflictError as refusal:
            messages.error(request, " ".join(refusal.messages))
            return redirect(self.object)
        return super().get(request, **kwargs)
