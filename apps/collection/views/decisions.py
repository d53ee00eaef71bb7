"""What staff have proposed and decided about unmatched money and conflicting lines."""

from collections.abc import Sequence
from functools import cached_property

from django.utils.translation import gettext_lazy as _

from apps.collection.filters import ConflictFilters
from apps.collection.models import Allocation, AllocationState, Conflict, ConflictState
from apps.collection.services import allocations
from apps.collection.views import columns
from apps.collection.views.placing import placing_button
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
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

    def actions(self) -> Sequence[Action]:
        is_in_force = self.object.state == AllocationState.BOOKED
        return placing_button(self.object.payment) if is_in_force else super().actions()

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
