from django.utils.translation import gettext_lazy as _
from django_filters import BooleanFilter, CharFilter, ChoiceFilter

from apps.pages.filters import DayFilter, Filters, MerchantFilter
from apps.transport.models import DeliveryState, IncomingState
from apps.transport.routes import route_choices


class EndpointFilters(Filters):
    route = ChoiceFilter(choices=route_choices, label=_("Purpose"))
    merchant = MerchantFilter()


class DeliveryFilters(Filters):
    name = CharFilter(label=_("Name"))
    state = ChoiceFilter(choices=DeliveryState.choices, label=_("State"))
    is_held = BooleanFilter(label=_("Held for a new destination"))
    route = ChoiceFilter("endpoint__route", choices=route_choices, label=_("Purpose"))
    merchant = MerchantFilter()
    since = DayFilter("created_at", "gte", label=_("From"))
    until = DayFilter("created_at", "lte", label=_("To"))


class IncomingFileFilters(Filters):
    state = ChoiceFilter(choices=IncomingState.choices, label=_("State"))
    route = ChoiceFilter(choices=route_choices, label=_("Source"))
    since = DayFilter("created_at", "gte", label=_("From"))
    until = DayFilter("created_at", "lte", label=_("To"))
