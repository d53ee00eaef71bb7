from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from apps.ach.models import Batch, BatchKind, Debit, DebitState, Request, Verification
from apps.ach.models.batches import QUEUED
from apps.ach.models.debits import IN_FLIGHT
from apps.ach.selectors.reference import MOST_SUGGESTED
from apps.collection.models import VirtualAccount
from apps.collection.selectors.accounts import open_bills
from apps.collection.selectors.calendar import current_booking_date
from apps.transport.models import Delivery
from apps.transport.selectors import deliveries_of

ENTRIES: dict[str, Any] = {
    BatchKind.REQUESTS: Request,
    BatchKind.REPLIES: Verification,
    BatchKind.DEBITS: Debit,
}


def entries_of(batch: Batch) -> QuerySet[Any]:
    entries: QuerySet[Any] = ENTRIES[batch.kind].objects.filter(batch=batch)
    return entries.order_by("id")


def waiting_for_a_batch(kind: str) -> QuerySet[Any]:
    queued: QuerySet[Any] = ENTRIES[kind].objects.filter(state=QUEUED).order_by("id")
    if kind != BatchKind.DEBITS:
        return queued
    return queued.filter(Q(earliest_date=None) | Q(earliest_date__lte=current_booking_date()))


def delivery_of(batch: Batch) -> Delivery | None:
    return deliveries_of(batch).first()


def suggested_bills(text: str) -> QuerySet[VirtualAccount]:
    """By the payer's name. A number that holds an ID number is never offered."""
    idle = open_bills().filter(~Exists(Debit.objects.filter(IN_FLIGHT, bill=OuterRef("pk"))))
    named = idle.filter(is_personal=False, payer_name__icontains=text.strip())
    return named.select_related("merchant").order_by("-id")[:MOST_SUGGESTED]


def debits_to_follow_up() -> QuerySet[Debit]:
    """Those that failed, where the bill is still owed and has not been presented since."""
    since = Debit.objects.filter(bill=OuterRef("bill"), id__gt=OuterRef("id"))
    return Debit.objects.filter(
        Exists(open_bills().filter(pk=OuterRef("bill"))),
        ~Exists(since.exclude(state=DebitState.WITHDRAWN)),
        state__in=[DebitState.RETURNED, DebitState.STOPPED],
    )
