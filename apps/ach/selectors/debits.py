from django.db.models import Exists, OuterRef, QuerySet

from apps.ach.models import Debit, DebitState
from apps.ach.models.debits import IN_FLIGHT
from apps.ach.selectors.batches import unanswered_for
from apps.ach.selectors.reference import MOST_SUGGESTED
from apps.collection.models import VirtualAccount
from apps.collection.selectors.accounts import open_bills

OVERDUE_AFTER_BUSINESS_DAYS = 2


def suggested_bills(text: str) -> QuerySet[VirtualAccount]:
    """By the payer's name. A number that holds an ID number is never offered."""
    idle = open_bills().filter(~Exists(Debit.objects.filter(IN_FLIGHT, bill=OuterRef("pk"))))
    named = idle.filter(is_personal=False, payer_name__icontains=text.strip())
    return named.select_related("merchant").order_by("-id")[:MOST_SUGGESTED]


def overdue_debits() -> QuerySet[Debit]:
    return Debit.objects.filter(unanswered_for(OVERDUE_AFTER_BUSINESS_DAYS))


def failed_last() -> QuerySet[Debit]:
    """Those that failed, where the bill has not been presented since."""
    since = Debit.objects.filter(bill=OuterRef("bill"), id__gt=OuterRef("id"))
    return Debit.objects.filter(
        ~Exists(since.exclude(state=DebitState.WITHDRAWN)),
        state__in=[DebitState.RETURNED, DebitState.STOPPED],
    )


def debits_to_follow_up() -> QuerySet[Debit]:
    return failed_last().filter(Exists(open_bills().filter(pk=OuterRef("bill"))))
