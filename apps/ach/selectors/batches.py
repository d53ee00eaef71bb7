from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils import timezone

from apps.ach.models import (
    Batch,
    BatchKind,
    Debit,
    MandateState,
    Request,
    Settings,
    UnmatchedReply,
    UnmatchedState,
    Verification,
)
from apps.ach.models.batches import QUEUED, SENT
from apps.collection.models import ExpectedCredit
from apps.collection.selectors.calendar import current_booking_date
from apps.taiwan.language import Phrase
from apps.tenancy.selectors import business_calendar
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


def unanswered_for(business_days: int) -> Q:
    calendar, day = business_calendar(), timezone.localdate()
    for _day in range(business_days):
        day = calendar.before(day)
    return Q(state=SENT, sent_date__lte=day)


def delivery_of(batch: Batch) -> Delivery | None:
    return deliveries_of(batch).first()


def holds_restored_entries(batch: Batch) -> bool:
    """They were waiting when a backup was made, so they may have gone before it was restored."""
    restored_at = Settings.objects.values_list("restored_at", flat=True).first()
    return bool(restored_at) and entries_of(batch).filter(created_at__lt=restored_at).exists()


def reason_to_hold(batch: Batch) -> Phrase | None:
    """What has made an approved file unfit to go while it waited."""
    if batch.transaction_date and batch.transaction_date < timezone.localdate():
        return Phrase("Its exchange date has passed. Withdraw the batch, and gather it again.")
    if Debit.objects.filter(batch=batch).exclude(mandate__state=MandateState.ACTIVE).exists():
        return Phrase(
            "A mandate in it has been cancelled. Withdraw the batch, and gather it again."
        )
    return None


def credits_for(batch: Batch) -> QuerySet[ExpectedCredit]:
    """What core banking has moved, or is yet to move, for the batch's debits."""
    expected = ExpectedCredit.objects.filter(key__startswith=credit_prefix(batch.pk))
    return expected.select_related("real_account__merchant", "payment").order_by("id")


def credit_prefix(batch_id: UUID | None) -> str:
    return f"ach:{batch_id}:"


def unexplained_returns(batch: Batch) -> QuerySet[UnmatchedReply]:
    """Each may be the return of one of the batch's debits."""
    strays = UnmatchedReply.objects.filter(is_return=True, state=UnmatchedState.OPEN)
    return strays.filter(key_date=batch.transaction_date)
