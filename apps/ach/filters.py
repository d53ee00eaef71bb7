from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, ChoiceFilter

from apps.ach.models import (
    Action,
    Batch,
    BatchKind,
    BatchState,
    Debit,
    DebitState,
    Mandate,
    MandateState,
    Mismatch,
    RequestState,
    UnmatchedState,
    VerificationState,
)
from apps.ach.selectors.debits import cautioned_debits, debits_to_follow_up, overdue_debits
from apps.ach.selectors.mandates import lately_changed_by_debit_banks, overdue_requests
from apps.ach.selectors.reference import starting_or_named
from apps.ach.selectors.returns import disputed_debits
from apps.collection.models import VirtualAccount
from apps.customers.models import Customer
from apps.pages.access import Label
from apps.pages.filters import DayFilter, Filters, MerchantFilter, RecordFilter

BY_BANK, OVERDUE, TO_FOLLOW_UP = "by_bank", "overdue", "to_follow_up"
DISPUTED, CAUTIONED = "disputed", "cautioned"
_Queue = tuple[Label, Callable[[], QuerySet[Any]]]


class _StateFilter(ChoiceFilter):  # type: ignore[misc]
    """The states, and after them the `queues` that the home page counts."""

    def __init__(
        self, states: type[TextChoices], queues: Mapping[str, _Queue] | None = None
    ) -> None:
        self.queues = queues or {}
        labels = [(name, label) for name, (label, _rows) in self.queues.items()]
        super().__init__(choices=[*states.choices, *labels], label=_("State"))

    def filter(self, qs: QuerySet[Any], value: str) -> Any:
        if value not in self.queues:
            return super().filter(qs, value)
        _label, rows = self.queues[value]
        return qs & rows()


class MandateFilters(Filters):
    name = CharFilter("payer_name", "icontains", label=_("Account holder"))
    state = _StateFilter(
        MandateState,
        {BY_BANK: (_("Changed by debit banks this week"), lately_changed_by_debit_banks)},
    )
    transaction_code = CharFilter(label=_("Transaction code"))
    merchant = MerchantFilter()
    customer = RecordFilter(Customer)


class _EntryFilters(Filters):
    batch = RecordFilter(Batch)
    mandate = RecordFilter(Mandate)


class RequestFilters(_EntryFilters):
    state = _StateFilter(RequestState, {OVERDUE: (_("Requests long unanswered"), overdue_requests)})
    action = ChoiceFilter(choices=Action.choices, label=_("Asks for"))
    reply_code = CharFilter(lookup_expr="iexact", label=_("Reply code"))
    merchant = MerchantFilter()


class VerificationFilters(_EntryFilters):
    state = _StateFilter(VerificationState)
    action = ChoiceFilter(choices=Action.choices, label=_("Asks for"))
    since = DayFilter("received_date", "gte", label=_("From"))
    until = DayFilter("received_date", "lte", label=_("To"))


class DebitFilters(_EntryFilters):
    state = _StateFilter(
        DebitState,
        {
            TO_FOLLOW_UP: (_("Failed debits"), debits_to_follow_up),
            OVERDUE: (_("Debits long unanswered"), overdue_debits),
            DISPUTED: (_("Disputed debits"), disputed_debits),
            CAUTIONED: (
                _("For the checker's attention"),
                lambda: Debit.objects.filter(Exists(cautioned_debits().filter(pk=OuterRef("pk")))),
            ),
        },
    )
    since = DayFilter("sent_date", "gte", label=_("From"))
    until = DayFilter("sent_date", "lte", label=_("To"))
    merchant = MerchantFilter()
    bill = RecordFilter(VirtualAccount)
    customer = RecordFilter(Customer, "mandate__customer")


class InwardDebitFilters(Filters):
    since = DayFilter("received_date", "gte", label=_("From"))
    until = DayFilter("received_date", "lte", label=_("To"))


class BatchFilters(Filters):
    kind = ChoiceFilter(choices=BatchKind.choices, label=_("Kind"))
    state = _StateFilter(BatchState)
    since = DayFilter("transaction_date", "gte", label=_("From"))
    until = DayFilter("transaction_date", "lte", label=_("To"))


class UnmatchedReplyFilters(Filters):
    state = _StateFilter(UnmatchedState)
    mismatch = ChoiceFilter(choices=Mismatch.choices, label=_("Reason"))


class ReferenceFilters(Filters):
    text = CharFilter(method="mentioning", label=_("Code or name"))

    def mentioning(self, rows: QuerySet[Any], name: str, text: str) -> Any:
        return rows.filter(starting_or_named(text))
