from collections.abc import Iterator
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.utils import timezone

from apps.ach.models import (
    Action,
    Batch,
    BatchKind,
    BatchState,
    Debit,
    MandateState,
    Mismatch,
    Request,
    Settings,
    UnmatchedReply,
    UnmatchedState,
    Verification,
)
from apps.ach.models.batches import BATCHED, QUEUED, SENT
from apps.ach.models.mandates import UNDER_WAY
from apps.ach.selectors.returns import barred, for_a_disputed_bill
from apps.ach.selectors.timetable import timetable
from apps.audit.models import Event
from apps.collection.models import ExpectedCredit, RealAccount
from apps.taiwan.language import Phrase
from apps.tenancy.selectors import business_calendar
from apps.transport.models import Delivery, DeliveryState
from apps.transport.selectors import deliveries_of

ENTRIES: dict[str, Any] = {
    BatchKind.REQUESTS: Request,
    BatchKind.REPLIES: Verification,
    BatchKind.DEBITS: Debit,
}
# Any other mismatch is known to be about one debit, or about none of ours.
UNEXPLAINED = (Mismatch.UNKNOWN, Mismatch.DIFFERS, Mismatch.UNCLEAR, Mismatch.REJECTED)


def entries_of(batch: Batch) -> QuerySet[Any]:
    entries: QuerySet[Any] = ENTRIES[batch.kind].objects.filter(batch=batch)
    return entries.order_by("id")


def waiting_for_a_batch(kind: str) -> QuerySet[Any]:
    queued: QuerySet[Any] = ENTRIES[kind].objects.filter(state=QUEUED).order_by("id")
    if kind == BatchKind.REQUESTS:
        # A replacement must not overtake the cancellation of the mandate that it replaces.
        not_gone = Request.objects.filter(
            Q(state=BATCHED) | Q(state=SENT, batch__state=BatchState.APPROVED), action=Action.CANCEL
        )
        return queued.exclude(match_key__in=not_gone.values("match_key"))
    if kind == BatchKind.DEBITS:
        is_due = Q(earliest_date=None) | Q(earliest_date__lte=timetable().soonest_debit_date())
        return queued.filter(is_due).exclude(for_a_disputed_bill())
    return queued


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


def was_ever_unconfirmed(delivery: Delivery) -> bool:
    return Event.objects.filter(subject_id=delivery.pk, to_state=DeliveryState.UNCONFIRMED).exists()


def reason_to_hold(batch: Batch) -> Phrase | None:
    """What has made an approved file unfit to go while it waited."""
    if (day := batch.transaction_date) is None:
        return None
    times = timetable()
    if day < timezone.localdate():
        return Phrase("Its exchange date has passed. Withdraw the batch, and gather it again.")
    if not times.calendar.is_open(day):
        return _held(Phrase("There is no exchange on its date."))
    if day < times.open_date(batch.kind):
        return _held(Phrase("Its cut-off has passed."))
    if batch.kind != BatchKind.DEBITS:
        return None
    debits = Debit.objects.filter(batch=batch)
    if debits.exclude(mandate__state=MandateState.ACTIVE).exists():
        return Phrase(
            "A mandate in it has been cancelled. Withdraw the batch, and gather it again."
        )
    unfit = _unfit_debits(on=times.debit_date(day))
    return next((_held(reason) for these, reason in unfit if debits.filter(these).exists()), None)


def _held(reason: Phrase) -> Phrase:
    return Phrase("%(reason)s Withdraw the batch, and gather it again.", reason=reason)


def _unfit_debits(*, on: date) -> Iterator[tuple[Q | Exists, Phrase]]:
    """What making the file again would leave out or lower, as conditions for a large batch."""
    cancelling = Request.objects.filter(UNDER_WAY, action=Action.CANCEL)
    yield (
        Exists(cancelling.filter(mandate=OuterRef("mandate"))),
        Phrase("A mandate in it is being cancelled."),
    )
    yield (
        Q(bill__closed_at__isnull=False) | Q(amount__gt=F("bill__amount") - F("bill__paid")),
        Phrase("A bill in it has been paid or closed."),
    )
    yield for_a_disputed_bill(), Phrase("An earlier debit for a bill in it is disputed.")
    yield Q(reason__isnull=False), Phrase("A debit in it repeats one that was paid after all.")
    yield barred(), Phrase("A return has barred a debit in it.")
    yield (
        Q(mandate__end_date__lt=on)
        | Q(bill__expiry_date__lt=on)
        | Q(mandate__limit__lt=F("amount")),
        Phrase("A debit in it is now past a last day, or over its mandate's limit."),
    )
    yield Q(merchant__is_active=False), Phrase("A merchant in it is no longer active.")


def payees_of(batch: Batch) -> QuerySet[Any]:
    """The accounts that its debits pay into, each with its `total`, the newest first."""
    debits = entries_of(batch).order_by()
    sums = debits.filter(bill__real_account=OuterRef("pk")).values("bill__real_account")
    paid = RealAccount.objects.filter(pk__in=debits.values("bill__real_account"))
    total = Subquery(sums.annotate(total=Sum("amount")).values("total"))
    return paid.annotate(total=total).select_related("merchant").order_by("-id")


def credits_for(batch: Batch) -> QuerySet[ExpectedCredit]:
    """What core banking has moved, or is yet to move, for the batch's debits."""
    expected = ExpectedCredit.objects.filter(key__startswith=credit_prefix(batch.pk))
    expected = expected.exclude(amount=0)
    return expected.select_related("real_account__merchant", "payment").order_by("id")


def credit_prefix(batch_id: UUID | None) -> str:
    return f"ach:{batch_id}:"


def unexplained_returns(batch: Batch) -> QuerySet[UnmatchedReply]:
    """Each may be the return of any of the batch's debits, whatever date it gives."""
    strays = UnmatchedReply.objects.filter(
        is_return=True, state=UnmatchedState.OPEN, mismatch__in=UNEXPLAINED
    )
    made_at = batch.file.created_at if batch.file else batch.created_at
    return strays.filter(Q(key_date=batch.transaction_date) | Q(created_at__gte=made_at))
