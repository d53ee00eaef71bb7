from functools import cached_property

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.views import RevealView
from apps.collection import operations
from apps.collection.filters import PaymentFilters
from apps.collection.models import Allocation, AllocationState, Conflict, Outcome, Payment
from apps.collection.selectors.accounts import suggestions_for
from apps.collection.selectors.payments import NEWEST_FIRST, payments
from apps.collection.services import allocations, postings
from apps.collection.views import columns, decisions
from apps.collection.views.placing import placing_button
from apps.ledger.models import Entry
from apps.ledger.views import ENTRY_COLUMNS
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import button, buttons_on
from apps.tenancy.roles import Permission
from apps.transport.views.outbox import delivery_table

_REVEAL = "collection:reveal-payment"
_ADVICE: dict[str, Notice] = {
    Outcome.UNMATCHED: Notice(
        "warn",
        _("No open virtual account fits this money. It waits in suspense for the bank."),
    ),
    Outcome.OVERPAID: Notice("warn", _("With this, more has been paid than the bill asks.")),
    Outcome.REVERSAL: Notice("warn", _("An earlier payment was taken back, and no longer counts.")),
    Outcome.VOIDED: Notice("warn", _("This was taken out of the books, and no longer counts.")),
    Outcome.SETTLEMENT: Notice(
        "good", _("This is the credit for ACH debits that are on their bills already.")
    ),
}
_SUGGESTION = [
    Column(_("Virtual account"), lambda suggestion: suggestion[0], cells.link),
    Column(_("Payer"), lambda suggestion: suggestion[0].payer_name),
    Column(_("Outstanding"), lambda suggestion: suggestion[0].outstanding or None, cells.money),
    Column(_("Reason"), lambda suggestion: suggestion[1]),
]


class PaymentList(ListPage[Payment]):
    permission = Permission.COLLECTION_VIEW
    title = _("Payments")
    empty = _("Payments appear here as core banking reports them, or when a statement is uploaded.")
    queryset = payments()
    filters = PaymentFilters
    ordering = NEWEST_FIRST
    columns = [
        columns.TIME,
        columns.AMOUNT,
        columns.RESULT,
        columns.ACCOUNT_PAID,
        Column(_("Payer"), "virtual_account.payer_name"),
        columns.CHANNEL,
        columns.BOOKING_DATE,
    ]

    def get_columns(self) -> list[Column]:
        return self.columns if self.actor.merchant_id else [*self.columns, columns.MERCHANT]

    def actions(self) -> list[Action]:
        queue = reverse("collection:payments", query={"outcome": Outcome.UNMATCHED})
        return [
            Action(_("Unmatched money"), queue),
            Action(_("Get a statement"), reverse("collection:statement")),
            button(operations.UPLOAD_STATEMENT),
        ]


class PaymentDetail(DetailPage[Payment]):
    permission = Permission.COLLECTION_VIEW
    queryset = payments()
    list_url_name = "collection:payments"
    status = columns.RESULT
    facts = [
        columns.AMOUNT,
        columns.ACCOUNT_PAID,
        Column(_("Number as given"), "personal_number", cells.masked, reveal=_REVEAL),
        Column(_("Payer"), "virtual_account.payer_name"),
        Column(_("Transaction time"), "occurred_at"),
        columns.BOOKING_DATE,
        columns.CHANNEL,
        Column(_("Statement text"), "line.summary"),
        Column(_("Statement remark"), "remark", cells.masked, reveal=_REVEAL),
        Column(_("Paying bank"), "payer_bank"),
        Column(_("Paying account"), "payer_account", cells.masked, reveal=_REVEAL),
        columns.REAL_ACCOUNT,
        columns.MERCHANT,
        Column(_("Sequence number"), "sequence"),
        Column(_("Balance"), "balance", cells.money),
        Column(_("First reported by"), "get_source_display"),
        Column(_("On a statement"), lambda p: None if p.key else p.is_on_statement),
        Column(_("Recorded"), "created_at"),
    ]

    @cached_property
    def allocations(self) -> list[Allocation]:
        """Those of this money, and the one that made this payment. A merchant sees none."""
        about = Q(payment=allocations.line_of(self.object)) | Q(parts__payment=self.object)
        return list(Allocation.objects.filter(about).distinct().order_by("id"))

    @cached_property
    def proposal(self) -> Allocation | None:
        return next((a for a in self.allocations if a.state == AllocationState.PENDING), None)

    def actions(self) -> list[Action]:
        actions = buttons_on(self.object, [operations.DISPUTE])
        if self.proposal:
            actions.append(Action(_("See the proposal"), self.proposal.get_absolute_url()))
        return [*actions, *placing_button(self.object)]

    def notices(self) -> list[Notice]:
        if self.proposal:
            return [Notice("busy", _("This is already waiting for a checker."))]
        return [advice] if (advice := _ADVICE.get(self.object.outcome)) else []

    def tables(self) -> list[Table]:
        payment = self.object
        is_undecided = payment.outcome == Outcome.UNMATCHED and not self.proposal
        suggested = suggestions_for(payment) if is_undecided else []
        entries = Entry.objects.filter(transaction__key__in=postings.keys_of(payment))
        clashes = Conflict.objects.filter(Q(payment=payment) | Q(booked_as=payment))
        return [
            Table(_("Suggestions"), _SUGGESTION, suggested),
            Table(_("Matches of unmatched money"), decisions.ALLOCATION, self.allocations),
            Table(_("Conflicting lines"), decisions.CONFLICT, clashes.order_by("id")),
            Table(
                _("Ledger entries"),
                [Column(_("Booking date"), "transaction.booking_date"), *ENTRY_COLUMNS],
                entries.select_related("account", "transaction").order_by("id"),
            ),
            delivery_table(payment),
        ]


class RevealPayment(RevealView):
    permission = Permission.COLLECTION_VIEW
    queryset = Payment.objects.all()
    fields = ("personal_number", "remark", "payer_account")
