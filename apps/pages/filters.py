"""Filters that a list page and its API endpoint share."""

from datetime import date, datetime, time
from typing import Any

from django import forms
from django.db.models import DateTimeField, Model, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import DateFilter, ModelChoiceFilter, UUIDFilter
from django_filters.rest_framework import FilterSet

from apps.pages.forms import DateField
from apps.tenancy.middleware import actor_of
from apps.tenancy.models import Merchant


class Filters(FilterSet):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        actor = actor_of(self.request)
        if "merchant" in self.filters and actor and actor.merchant_id:
            self.filters["merchant"].extra["widget"] = forms.HiddenInput

    def records(self) -> list[Model]:
        """What hidden filters have narrowed the list to. Call it once the form is validated."""
        return [
            record
            for name, pk in self.form.cleaned_data.items()
            if pk and isinstance(narrowing := self.filters[name], RecordFilter)
            for record in narrowing.target._default_manager.filter(pk=pk)
        ]


class RecordFilter(UUIDFilter):
    """Set by a link on another record's page, and not by hand."""

    def __init__(self, target: type[Model], field_name: str | None = None, **kwargs: Any) -> None:
        super().__init__(field_name, widget=forms.HiddenInput, **kwargs)
        self.target = target


class DayFilter(DateFilter):
    """`gte` or `lte` a whole Taipei day, on a date or on an instant."""

    field_class = DateField

    def filter(self, queryset: QuerySet[Any], day: date | None) -> Any:
        field = queryset.query.clone().resolve_ref(self.field_name).output_field
        if day and isinstance(field, DateTimeField):
            edge = time.min if self.lookup_expr == "gte" else time.max
            return super().filter(queryset, timezone.make_aware(datetime.combine(day, edge)))
        return super().filter(queryset, day)


class MerchantFilter(ModelChoiceFilter):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(queryset=Merchant.objects.all(), label=_("Merchant"), **kwargs)
