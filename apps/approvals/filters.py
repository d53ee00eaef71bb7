from django.utils.translation import gettext_lazy as _
from django_filters import ChoiceFilter

from apps.approvals.models import ApprovalState, ChangeState
from apps.approvals.services import approvable_models
from apps.audit.filters import KindFilter
from apps.pages.filters import DayFilter, Filters


class ApprovalFilters(Filters):
    state = ChoiceFilter(choices=ApprovalState.choices, label=_("State"))
    kind = KindFilter(approvable_models)
    since = DayFilter("created_at", "gte", label=_("From"))
    until = DayFilter("created_at", "lte", label=_("To"))


class ChangeFilters(Filters):
    state = ChoiceFilter(choices=ChangeState.choices, label=_("State"))
    since = DayFilter("created_at", "gte", label=_("From"))
    until = DayFilter("created_at", "lte", label=_("To"))
