from django.utils.translation import gettext_lazy as _
from django_filters import ModelChoiceFilter

from apps.ledger.models import Account
from apps.pages.filters import DayFilter, Filters


class EntryFilters(Filters):
    account = ModelChoiceFilter(
        queryset=Account.objects.order_by("code"), label=_("Ledger account")
    )
    since = DayFilter("transaction__booking_date", "gte", label=_("From"))
    until = DayFilter("transaction__booking_date", "lte", label=_("To"))
