from typing import Any

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Value, When

from apps.ach.models import Debit, DebitState
from apps.ach.models.debits import IN_FLIGHT
from apps.ach.selectors.batches import unanswered_for
from apps.ach.selectors.reference import MOST_SUGGESTED
from apps.audit.models import Event
from apps.collection.models import VirtualAccount
from apps.collection.selectors.accounts import open_bills
from apps.taiwan.language import Phrase

OVERDUE_AFTER_BUSINESS_DAYS = 2
CAUTIONS = {
    "may_have_gone": Phrase("It was in a file that may have gone, and was then withdrawn."),
    "after_hearsay": Phrase("The bill's earlier return was recorded by staff, and is in no file."),
    "another_payer": Phrase("The bill is not the account holder's own."),
}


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


def needless() -> Exists:
    """Of debits: asked for before another of the bill was found to be paid after all."""
    reinstated = Debit.objects.filter(
        bill=OuterRef(OuterRef("bill")), state=DebitState.SETTLED, reinstatements__gt=0
    )
    since = Event.objects.filter(created_at__gte=OuterRef("created_at"))
    undone = since.filter(from_state=DebitState.RETURNED, to_state=DebitState.SETTLED)
    return Exists(undone.filter(subject_id__in=reinstated.values("pk")))


def debits_to_follow_up() -> QuerySet[Debit]:
    return failed_last().filter(Exists(open_bills().filter(pk=OuterRef("bill"))), ~needless())


def cautioned_debits() -> QuerySet[Any]:
    """Those that are allowed, but that a checker should see. `caution` is a key of `CAUTIONS`."""
    hearsay = Debit.objects.filter(bill=OuterRef("bill"), id__lt=OuterRef("id"), is_hearsay=True)
    both_known = Q(bill__customer__isnull=False, mandate__customer__isnull=False)
    both_named = ~Q(bill__payer_name="") & ~Q(mandate__payer_name="")
    another_payer = (both_known & ~Q(bill__customer=F("mandate__customer"))) | (
        ~both_known & both_named & ~Q(bill__payer_name=F("mandate__payer_name"))
    )
    caution = Case(
        When(~Q(doubtful_batches=[]), then=Value("may_have_gone")),
        When(Exists(hearsay), then=Value("after_hearsay")),
        When(another_payer, then=Value("another_payer")),
    )
    return Debit.objects.annotate(caution=caution).filter(caution__isnull=False)
