from django.utils.translation import gettext_lazy as _
from django_filters import ChoiceFilter

from apps.imports.models import JobState, RowState
from apps.pages.filters import Filters


class JobFilters(Filters):
    state = ChoiceFilter(choices=JobState.choices, label=_("State"))


class RowFilters(Filters):
    state = ChoiceFilter(choices=RowState.choices, label=_("State"))
