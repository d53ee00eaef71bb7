from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, ChoiceFilter

from apps.pages.filters import DayFilter, Filters, MerchantFilter
from apps.tenancy.roles import Role


class MerchantFilters(Filters):
    name = CharFilter(lookup_expr="icontains", label=_("Name"))


class KeyFilters(Filters):
    name = CharFilter(lookup_expr="icontains", label=_("Name"))
    merchant = MerchantFilter()


class OverrideFilters(Filters):
    since = DayFilter("day", "gte", label=_("From"))
    until = DayFilter("day", "lte", label=_("To"))


class UserFilters(Filters):
    username = CharFilter(lookup_expr="icontains", label=_("Username"))
    role = ChoiceFilter(choices=Role.choices, label=_("Role"))
    merchant = MerchantFilter()
