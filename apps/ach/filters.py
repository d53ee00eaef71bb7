from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, ChoiceFilter, UUIDFilter

from apps.ach.models import (
    Action,
    BatchKind,
    BatchState,
    DebitState,
    MandateState,
    Mismatch,
    RequestState,
    UnmatchedState,
    VerificationState,
)
from apps.ach.selectors.batches import debits_to_follow_up
from apps.ach.selectors.mandates import lately_changed_by_debit_banks, overdue_requests
from apps.ach.selectors.reference import starting_or_named
from apps.pages.filters import DayFilter, Filters, MerchantFilter

BY_BANK, OVERDUE, TO_FOLLOW_UP = "by_bank", "overdue", "to_follow_up"


def _state(choices: list[Any], **options: Any) -> ChoiceFilter:
    return ChoiceFilter(choices=choices, label=_("State"), **options)


def _hidden(field: str | None = None) -> UUIDFilter:
    return UUIDFilter(field, widget=forms.HiddenInput)


class MandateFilters(Filters):
    name = CharFilter("payer_name", "icontains", label=_("Account holder"))
    state = _state(
        [*MandateState.choices, (BY_BANK, _("Changed by debit banks this week"))], method="in_state"
    )
    transaction_code = CharFilter(label=_("Transaction code"))
    merchant = MerchantFilter()
    customer = _hidden()

    def in_state(self, rows: QuerySet[Any], name: str, state: str) -> Any:
        return (
            rows & lately_changed_by_debit_banks() if state == BY_BANK else rows.filter(state=state)
        )


class _EntryFilters(Filters):
    batch = _hidden()
    mandate = _hidden()


class RequestFilters(_EntryFilters):
    state = _state([*RequestState.choices, (OVERDUE, _("Long unanswered"))], method="in_state")
    action = ChoiceFilter(choices=Action.choices, label=_("Asks for"))
    reply_code = CharFilter(lookup_expr="iexact", label=_("Reply code"))
    merchant = MerchantFilter()

    def in_state(self, rows: QuerySet[Any], name: str, state: str) -> Any:
        return rows & overdue_requests() if state == OVERDUE else rows.filter(state=state)


class VerificationFilters(_EntryFilters):
    state = _state(VerificationState.choices)
    action = ChoiceFilter(choices=Action.choices, label=_("Asks for"))
    since = DayFilter("received_date", "gte", label=_("From"))
    until = DayFilter("received_date", "lte", label=_("To"))


class DebitFilters(_EntryFilters):
    state = _state([*DebitState.choices, (TO_FOLLOW_UP, _("Failed debits"))], method="in_state")
    since = DayFilter("sent_date", "gte", label=_("From"))
    until = DayFilter("sent_date", "lte", label=_("To"))
    merchant = MerchantFilter()
    bill = _hidden()
    customer = _hidden("mandate__customer")

    def in_state(self, rows: QuerySet[Any], name: str, state: str) -> Any:
        return rows & debits_to_follow_up() if state == TO_FOLLOW_UP else rows.filter(state=state)


class BatchFilters(Filters):
    kind = ChoiceFilter(choices=BatchKind.choices, label=_("Kind"))
    state = _state(BatchState.choices)
    since = DayFilter("transaction_date", "gte", label=_("From"))
    until = DayFilter("transaction_date", "lte", label=_("To"))


class UnmatchedReplyFilters(Filters):
    state = _state(UnmatchedState.choices)
    mismatch = ChoiceFilter(choices=Mismatch.choices, label=_("Reason"))


class ReferenceFilters(Filters):
    text = CharFilter(method="mentioning", label=_("Code or name"))

    def mentioning(self, rows: QuerySet[Any], name: str, text: str) -> Any:
        return rows.filter(starting_or_named(text))
