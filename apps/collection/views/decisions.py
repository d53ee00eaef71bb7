"""The pages on which staff place unmatched money and decide conflicting lines."""

from functools import cached_property
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.collection import forms
from apps.collection.filters import ConflictFilters
from apps.collection.models import Allocation, AllocationState, Conflict, ConflictState, Payment
from apps.collection.services import allocations, conflicts
from apps.collection.views import columns
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import ActionView, ObjectFormPage
from apps.pages.forms import ReasonForm
from apps.pages.lists import ListPage
from apps.tenancy.roles import Permission

_ALLOCATION_STATE = Column(
    _("State"),
    "state",
    cells.badge(
        AllocationState,
        good=[AllocationState.BOOKED],
        warn=[AllocationState.PENDING],
        bad=[AllocationState.SENT_BACK],
    ),
)
_CONFLICT_STATE = Column(
    _("State"),
    "state",
    cells.badge(ConflictState, warn=[ConflictState.PENDING], bad=[ConflictState.OPEN]),
)
_REASON = Column(_("Reason"), "reason")
ALLOCATION = [Column(_("Created"), "created_at", opens=True), _ALLOCATION_STATE, _REASON]
CONFLICT = [columns.TIME, columns.AMOUNT, columns.SOURCE, _CONFLICT_STATE]


def placing(payment: Payment) -> list[Action]:
    """The button that leads to `Allocate`, if the money can be placed or moved."""
    if allocations.why_not_allocatable(payment):
        return []
    url = reverse("collection:allocate", args=[payment.pk])
    if allocations.is_placed(payment):
        return [Action(_("Move or undo"), url)]
    return [Action(_("Match, split or refund"), url, primary=True)]


class Allocate(ObjectFormPage[Payment]):
    permission = Permission.COLLECTION_BOOK
    title = _("Match, split or refund")
    queryset = Payment.objects.all()
    submit_label = _("Submit for approval")

    @cached_property
    def line(self) -> Payment:
        return allocations.line_of(self.object)

    @property
    def intro(self) -> str:  # type: ignore[override]
        if not allocations.is_placed(self.line):
            text = _(
                "Put an amount beside each account that the money is for. A checker then books it."
            )
            return str(text)
        text = _(
            "Say where the whole %(amount)s belongs. Once a checker approves, it is taken from "
            "where it lies now, by new ledger entries."
        )
        return text % {"amount": cells.money(self.line.net).text}

    def get_form(self, **submitted: Any) -> forms.AllocationForm:
        return forms.AllocationForm(self.line, **submitted)

    def perform(self, data: dict[str, Any]) -> Allocation:
        return allocations.propose(payment=self.object, **data, by=self.actor)


class AllocationDetail(DetailPage[Allocation]):
    permission = Permission.LEDGER_VIEW
    queryset = Allocation.objects.select_related("payment")
    template_name = "collection/decision.html"
    status = _ALLOCATION_STATE
    facts = [
        Column(_("Payment"), "payment", cells.link),
        Column(_("Number as given"), "payment.shown_number", cells.code),
        Column(_("Merchant"), "payment.merchant"),
        Column(_("Amount left"), lambda each: each.remainder_amount or None, cells.money),
        Column(_("What is left"), "get_remainder_display"),
        Column(_("ACH settlement"), "expected_credit"),
        _REASON,
    ]

    def actions(self) -> list[Action]:
        allocation = self.object
        if allocation.state == AllocationState.PENDING:
            url = reverse("collection:withdraw-allocation", args=[allocation.pk])
            return [Action(_("Withdraw"), url, post=True)]
        is_in_force = allocation.state == AllocationState.BOOKED
        return placing(allocation.payment) if is_in_force else []

    @cached_property
    def undoes_something(self) -> bool:
        is_pending = self.object.state == AllocationState.PENDING
        return is_pending and allocations.is_placed(self.object.payment)

    def notices(self) -> list[Notice]:
        text = _("This money is placed already. Approving takes it from where it lies now.")
        return [Notice("warn", text)] if self.undoes_something else []

    def tables(self) -> list[Table]:
        shown = [
            Column(_("Virtual account"), "account", cells.link),
            Column(_("Payer"), "account.payer_name"),
            Column(_("Outstanding"), lambda part: part.account.outstanding or None, cells.money),
            Column(_("Amount"), "amount", cells.money),
            Column(_("Payment"), "payment", cells.link),
        ]
        parts = self.object.parts.select_related("account", "payment").order_by("id")
        line, lying = self.object.payment, []
        if self.undoes_something:
            decided = allocations.in_force(line)
            lying = [part.payment for part in decided.parts.order_by("id")] if decided else []
            if not decided or decided.remainder:
                lying.append(line)
        return [
            Table(_("Where the money goes"), shown, parts),
            Table(_("Where it lies now"), columns.PAYMENT, lying),
        ]


class WithdrawAllocation(ActionView[Allocation]):
    permission = Permission.COLLECTION_BOOK
    queryset = Allocation.objects.all()

    def perform(self) -> Payment:
        allocations.withdraw(allocation=self.object, by=self.actor)
        return self.object.payment


class ConflictList(ListPage[Conflict]):
    permission = Permission.LEDGER_VIEW
    title = _("Conflicting lines")
    empty = _("A line that is reported again with other content waits here, unbooked.")
    queryset = Conflict.objects.select_related("payment__real_account")
    filters = ConflictFilters
    columns = [
        columns.TIME,
        Column(_("Real account"), "payment.real_account", cells.link),
        Column(_("Sequence number"), "sequence"),
        Column(_("As booked"), "payment.net", cells.money),
        Column(_("As reported now"), "net", cells.money),
        columns.SOURCE,
        _CONFLICT_STATE,
    ]


class ConflictDetail(DetailPage[Conflict]):
    permission = Permission.LEDGER_VIEW
    queryset = Conflict.objects.select_related("payment")
    list_url_name = "collection:conflicts"
    template_name = "collection/decision.html"
    status = _CONFLICT_STATE
    facts = [
        Column(_("Payment"), "payment", cells.link),
        Column(_("Real account"), "payment.real_account", cells.link),
        Column(_("Cause"), "get_cause_display"),
        Column(_("Remedy in force"), "get_remedy_in_force_display"),
        Column(
            _("Proposed remedy"),
            lambda each: each.get_remedy_display() if each.state == ConflictState.PENDING else None,
        ),
        Column(_("Booked as"), "booked_as", cells.link),
        _REASON,
    ]

    def actions(self) -> list[Action]:
        if conflicts.why_not_remediable(self.object):
            return []
        url = reverse("collection:remedy", args=[self.object.pk])
        if self.object.state == ConflictState.SETTLED:
            return [Action(_("Change the remedy"), url)]
        return [Action(_("Propose a remedy"), url, primary=True)]

    def notices(self) -> list[Notice]:
        if self.object.is_contradicted:
            advice = _(
                "A statement has since shown the line that this remedy left out of the books. "
                "Ask core banking, then confirm the remedy or change it."
            )
            return [Notice("bad", advice)]
        advice = _("Nothing was overwritten. Ask core banking which is right.")
        return [Notice("warn", advice)] if self.object.state == ConflictState.OPEN else []

    def tables(self) -> list[Table]:
        shown = [
            Column(_("Transaction time"), "occurred_at"),
            columns.BOOKING_DATE,
            Column(_("Virtual account"), "shown_number", cells.code),
            columns.AMOUNT,
            Column(_("Sequence number"), "sequence"),
            Column(_("Balance"), "balance", cells.money),
            columns.SOURCE,
        ]
        return [
            Table(_("As booked"), [*shown, columns.RESULT], [self.object.payment]),
            Table(_("As reported now"), shown, [] if self.object.is_dispute else [self.object]),
        ]


class ProposeRemedy(ObjectFormPage[Conflict]):
    permission = Permission.COLLECTION_BOOK
    title = _("Propose a remedy")
    queryset = Conflict.objects.all()
    form_class = forms.RemedyForm
    submit_label = _("Submit for approval")

    def get_form(self, **submitted: Any) -> Any:
        form: Any = super().get_form(**submitted)
        remedies = conflicts.remedies_for(self.object)
        form.fields["remedy"].choices = [(remedy.value, remedy.label) for remedy in remedies]
        return form

    def perform(self, data: dict[str, Any]) -> Conflict:
        conflicts.propose(conflict=self.object, **data, by=self.actor)
        return self.object


class Dispute(ObjectFormPage[Payment]):
    permission = Permission.COLLECTION_BOOK
    title = _("Void it")
    intro = _("For a payment that was reported, but that core banking says never took place.")
    queryset = Payment.objects.all()
    form_class = ReasonForm
    submit_label = _("Submit for approval")

    def perform(self, data: dict[str, Any]) -> Conflict:
        return conflicts.dispute(payment=self.object, **data, by=self.actor)
