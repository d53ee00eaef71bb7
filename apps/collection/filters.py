from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, ChoiceFilter, ModelChoiceFilter, NumberFilter

from apps.collection.models import (
    AccountState,
    AllocationState,
    ConflictState,
    Outcome,
    Payment,
    RealAccount,
    Scheme,
    Source,
    VirtualAccount,
)
from apps.collection.models.payments import SUPERSEDED
from apps.collection.selectors.accounts import overdue_bills
from apps.collection.selectors.payments import credited_to
from apps.customers.models import Customer
from apps.pages.filters import DayFilter, Filters, MerchantFilter, RecordFilter
from apps.pages.forms import AmountField
from apps.tenancy.scope import current_scope

_OVERDUE = "overdue"


class _AmountFilter(NumberFilter):  # type: ignore[misc]
    field_class = AmountField


class _LongListFilters(Filters):
    merchant = MerchantFilter()

    def filter_queryset(self, queryset: QuerySet[Any]) -> Any:
        # Row-level security would hide the others too, but only after reading them.
        merchant_id = current_scope().merchant_id
        own = queryset.filter(merchant_id=merchant_id) if merchant_id else queryset
        return super().filter_queryset(own)


class PaymentFilters(_LongListFilters):
    """Unless a result is asked for, each dollar is listed once."""

    outcome = ChoiceFilter(choices=Outcome.choices, label=_("Result"))
    source = ChoiceFilter(choices=Source.choices, label=_("Source"))
    amount = _AmountFilter(label=_("Amount"))
    since = DayFilter("occurred_at", "gte", label=_("From"))
    until = DayFilter("occurred_at", "lte", label=_("To"))
    booking_date = DayFilter(label=_("Booking date"))
    real_account = RecordFilter(RealAccount)
    virtual_account = RecordFilter(VirtualAccount, method="credited_to_account")
    customer = RecordFilter(Customer, method="credited_to_customer")

    def filter_queryset(self, queryset: QuerySet[Payment]) -> Any:
        if not self.form.cleaned_data.get("outcome"):
            queryset = queryset.exclude(outcome__in=SUPERSEDED)
        return super().filter_queryset(queryset)

    def credited_to_account(self, payments: QuerySet[Payment], name: str, pk: UUID) -> Any:
        return payments.filter(credited_to(VirtualAccount.objects.filter(pk=pk)))

    def credited_to_customer(self, payments: QuerySet[Payment], name: str, pk: UUID) -> Any:
        return payments.filter(credited_to(VirtualAccount.objects.filter(customer=pk)))


class VirtualAccountFilters(_LongListFilters):
    text = CharFilter(method="mentioning", label=_("Payer or purpose"))
    state = ChoiceFilter(
        choices=[*AccountState.choices, (_OVERDUE, _("Overdue"))],
        method="in_state",
        label=_("State"),
    )
    scheme = ModelChoiceFilter(
        queryset=Scheme.objects.order_by("company_code"), label=_("Collection scheme")
    )
    due_by = DayFilter("due_date", "lte", label=_("Due by"))
    customer = RecordFilter(Customer)

    def mentioning(self, accounts: QuerySet[VirtualAccount], name: str, text: str) -> Any:
        return accounts.filter(Q(payer_name__icontains=text) | Q(description__icontains=text))

    def in_state(self, accounts: QuerySet[VirtualAccount], name: str, state: str) -> Any:
        return accounts & overdue_bills() if state == _OVERDUE else accounts.filter(state=state)


class MerchantFilters(Filters):
    merchant = MerchantFilter()


class ReconciliationFilters(MerchantFilters):
    day = DayFilter(method=lambda accounts, name, day: accounts, label=_("Booking date"))


class AllocationFilters(Filters):
    state = ChoiceFilter(choices=AllocationState.choices, label=_("State"))
    payment = RecordFilter(Payment)


class ConflictFilters(Filters):
    state = ChoiceFilter(choices=ConflictState.choices, label=_("State"))
    booking_date = DayFilter(label=_("Booking date"))
