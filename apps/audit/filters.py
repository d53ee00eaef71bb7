from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, ChoiceFilter

from apps.audit.models import Verb
from apps.pages.filters import DayFilter, Filters


class EventFilters(Filters):
    actor = CharFilter("actor_name", "icontains", label=_("By"))
    verb = ChoiceFilter(choices=Verb.choices, label=_("Action"))
    since = DayFilter("created_at", "gte", label=_("From"))
    until = DayFilter("created_at", "lte", label=_("To"))
