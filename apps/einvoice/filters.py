from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import BooleanFilter, CharFilter, ChoiceFilter

from apps.customers.models import Customer
from apps.einvoice.formats import periods
from apps.einvoice.models import (
    Carrier,
    CarrierState,
    ChangeKind,
    ChangeState,
    Invoice,
    InvoiceItem,
    InvoiceState,
    Outcome,
    Prize,
    Source,
)
from apps.einvoice.models.invoices import PROVED
from apps.einvoice.selectors.invoices import WITH_OUTCOME, first_claimable_period
from apps.pages.filters import DayFilter, Filters, RecordFilter
from apps.taiwan.typed import compact
from apps.tenancy.refusals import RefusedError, parsed

_YES_OR_NO = forms.Select(choices=[("", _("All")), ("true", _("Yes")), ("false", _("No"))])


class _PeriodField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=forms.TextInput({"placeholder": "11510"}), **kwargs)

    def to_python(self, value: Any) -> str:
        try:
            return parsed(periods.parse_period, value, field="") if value else ""
        except RefusedError as error:
            raise forms.ValidationError(error.messages) from None


class _PeriodFilter(CharFilter):  # type: ignore[misc]
    field_class = _PeriodField


class _CustomerFilters(Filters):
    name = CharFilter("customer__name", "icontains", label=_("Customer name"))
    customer = RecordFilter(Customer)


class CarrierFilters(_CustomerFilters):
    state = ChoiceFilter(choices=CarrierState.choices, label=_("State"))


class ChangeFilters(_CustomerFilters):
    kind = ChoiceFilter(choices=ChangeKind.choices, label=_("Kind"))
    state = ChoiceFilter(choices=ChangeState.choices, label=_("State"))
    carrier = RecordFilter(Carrier)


class SpendingFilters(_CustomerFilters):
    since = DayFilter("issue_date", "gte", label=_("From"))
    until = DayFilter("issue_date", "lte", label=_("To"))
    carrier = RecordFilter(Carrier)


class InvoiceFilters(SpendingFilters):
    text = CharFilter(method="mentioning", label=_("Number, seller or item"))
    outcome = ChoiceFilter(choices=Outcome.choices, method="with_outcome", label=_("In the draw"))
    state = ChoiceFilter(choices=InvoiceState.choices, label=_("State"))
    source = ChoiceFilter(choices=Source.choices, label=_("Source"))
    period = _PeriodFilter(label=_("Period"))

    def mentioning(self, invoices: QuerySet[Invoice], name: str, text: str) -> Any:
        bought = InvoiceItem.objects.filter(invoice=OuterRef("pk"), name__icontains=text)
        named = Q(seller_name__icontains=text) | Q(Exists(bought))
        if number := compact(text):
            named |= Q(shown_number__contains=number) | Q(seller=number)
        return invoices.filter(named)

    def with_outcome(self, invoices: QuerySet[Invoice], name: str, outcome: str) -> Any:
        return invoices.filter(WITH_OUTCOME[Outcome(outcome)])


class WinnerFilters(_CustomerFilters):
    period = _PeriodFilter(label=_("Period"))
    prize = ChoiceFilter(choices=Prize.choices, label=_("Prize"))
    claimable = BooleanFilter(
        method="in_time", label=_("Still in time to claim"), widget=_YES_OR_NO
    )
    proved = BooleanFilter(method="with_proof", label=_("Proved to be theirs"), widget=_YES_OR_NO)

    def with_proof(self, invoices: QuerySet[Invoice], name: str, wanted: bool) -> Any:
        return invoices.filter(PROVED if wanted else ~PROVED)

    def in_time(self, invoices: QuerySet[Invoice], name: str, wanted: bool) -> Any:
        in_time = Q(period__gte=first_claimable_period())
        return invoices.filter(in_time if wanted else ~in_time)


class DrawFilters(Filters):
    period = _PeriodFilter(label=_("Period"))
