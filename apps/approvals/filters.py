from django.utils.translation import gettext_lazy as _
from django_filters import ChoiceFilter

from apps.approvals.models import ApprovalState
from apps.pages.filters import Filters


class ApprovalFilters(Filters):
    state = ChoiceFilter(choices=ApprovalState.choices, label=_("State"))
