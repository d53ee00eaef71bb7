from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, ChoiceFilter

from apps.consents.models import BusinessType, Consent, Kind, State, Validity
from apps.consents.selectors import Queue, in_queue
from apps.customers.models import Customer
from apps.pages.filters import DayFilter, Filters, RecordFilter


def _having_validity(consents: QuerySet[Consent], _name: str, validity: str) -> Any:
    return consents.filter(Consent.having(validity, timezone.localdate()))


def _in_queue(consents: QuerySet[Consent], _name: str, queue: str) -> Any:
    return consents.filter(in_queue(queue))


def _overdue(consents: QuerySet[Consent], _name: str, _yes: str) -> Any:
    return consents.filter(in_queue(Queue.OVERDUE))


class _TermFilters(Filters):
    kind = ChoiceFilter(choices=Kind.choices, label=_("Kind"))
    business_type = ChoiceFilter(choices=BusinessType.choices, label=_("Business"))
    reference = CharFilter(label=_("Case number"))


class WaitingFilters(_TermFilters):
    alert = ChoiceFilter(
        choices=[(Queue.OVERDUE.value, Queue.OVERDUE.label)], method=_overdue, label=_("Alert")
    )


class ConsentFilters(_TermFilters):
    state = ChoiceFilter(choices=State.choices, label=_("State"))
    validity = ChoiceFilter(choices=Validity.choices, method=_having_validity, label=_("Validity"))
    queue = ChoiceFilter(choices=Queue.choices, method=_in_queue, label=_("Work queue"))
    code = CharFilter(label=_("JCIC's code"))
    since = DayFilter("created_at", "gte", label=_("Entered from"))
    until = DayFilter("created_at", "lte", label=_("Entered until"))
    customer = RecordFilter(Customer)
