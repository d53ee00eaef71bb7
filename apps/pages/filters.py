"""Filters that a list page and its API endpoint share."""

from datetime import date, datetime, time
from typing import Any

from django import forms
from django.db.models import DateTimeField, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import DateFilter, ModelChoiceFilter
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
