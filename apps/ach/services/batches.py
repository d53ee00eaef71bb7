"""Gathering entries into a batch, and seeing it through approval to the clearing house."""

from collections.abc import Collection
from typing import Any, cast
from uuid import UUID

from django.db import transaction
from django.db.models import F, Func, Max, Value

from apps.ach.formats.envelope import kind_of
from apps.ach.models import Batch, BatchKind, BatchState, Entry, Mandate, MandateState, Settings
from apps.ach.models.batches import BATCHED, QUEUED, SENT
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.selectors.batches import (
    ENTRIES,
    delivery_of,
    entries_of,
    holds_restored_entries,
    reason_to_hold,
    waiting_for_a_batch,
    was_ever_unconfirmed,
)
from apps.ach.selectors.timetable import timetable
from apps.ach.services import outcomes
from apps.ach.services.entries import recount, take_turn
from apps.ach.services.writing import WRITERS
from apps.approvals import services as approvals
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.workflow import TOO_LATE
from apps.taiwan.dates import format_roc
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.refusals import ConflictError, conflict_if
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank
from apps.transport import outbox
from apps.transport.channels.errors import ChannelError
from apps.transport.models import Delivery, DeliveryState, StoredFile
from apps.transport.routes import Message
from apps.transport.selectors import deliveries_of, endpoint_for
from apps.transport.storage import read_file, store_file

MOST_ENTRIES = 100_000
# The setting that holds the day which each cut-off will close, and what that cut-off gathers.
CUT_OFFS = {
    "open_date": (BatchKind.REQUESTS, BatchKind.REPLIES),
    "debits_open_date": (BatchKind.DEBITS,),
}
DOWNLOADED = Phrase("It was downloaded, and may have been sent by hand.")
_UNAPPROVED = Phrase("A checker must approve the batch first.")
_UNSENT = (DeliveryState.PENDING, DeliveryState.FAILED)


@transaction.atomic
def gather(*, kind: str, by: Actor) -> Batch:
    """Put what waits before a checker. Nobody who entered any of it can be that checker."""
    take_turn()
    makers = dict(waiting_for_a_batch(kind).values_list("pk", "maker_id")[:MOST_ENTRIES])
    if not makers:
        raise ConflictError(Phrase("Nothing of this kind is waiting for a batch."))
    number = Batch.objects.aggregate(last=Max("number", default=0))["last"] + 1
    batch = Batch.objects.create(kind=kind, number=number)
    audit.record(batch, Verb.CREATED, by=by)
    ENTRIES[kind].move_all(makers, BATCHED, by=by, note=Phrase.verbatim(str(batch)), batch=batch)
    recount(batch.pk)
    approvals.request_approval(batch, by=by, contributors=set(makers.values()))
    batch.refresh_from_db()
    return batch


@transaction.atomic
def gather_at_cut_off() -> None:
    """Once for each kind, as its business day closes."""
    times = timetable()
    for setting, kinds in CUT_OFFS.items():
        day = times.open_date(kinds[0])
        behind = Settings.objects.filter(**{f"{setting}__lt": day})
        if not behind.exists():
            continue
        take_turn()
        if behind.update(**{setting: day}):
            for kind in kinds:
                while waiting_for_a_batch(kind).exists():
                    gather(kind=kind, by=SYSTEM)


def release(batch: Batch, checker: Actor) -> None:
    """Make the file, dated the business day that is open now, and queue it to be sent once."""
    endpoint, day = endpoint_for(CLEARING_HOUSE), timetable().open_date(batch.kind)
    content, last_sequence = WRITERS[batch.kind](batch, day)
    recount(batch.pk)
    if not (ids := _entry_ids(batch)):
        batch.move_to(BatchState.WITHDRAWN, by=SYSTEM, note=Phrase("Nothing was left to send."))
        return
    bank = current_bank().branch_code
    name = f"{kind_of(content)}_{bank}_{format_roc(day)}_{batch.number:06d}.txt"
    file = store_file(name, content)
    made: dict[str, Any] = {"file": file, "transaction_date": day, "last_sequence": last_sequence}
    batch.move_to(BatchState.APPROVED, by=checker, **made)
    ENTRIES[batch.kind].move_all(ids, SENT, by=checker, sent_date=day)
    delivery = outbox.enqueue(endpoint=endpoint, subject=batch, file=file, repeatable=False)
    if holds_restored_entries(batch):
        outbox.doubt(delivery)


def break_up(batch: Batch, state: BatchState, *, by: Actor, note: Phrase | None = None) -> None:
    """The entries go back to wait for another batch."""
    batch.move_to(state, by=by, note=note)
    ids = _entry_ids(batch)
    cleared: dict[str, Any] = {"batch": None, "sent_date": None}
    if batch.kind != BatchKind.REPLIES:
        cleared["sequence"] = None
    ENTRIES[batch.kind].move_all(ids, QUEUED, by=by, note=note, **cleared)
    ended = Mandate.objects.filter(state=MandateState.CANCELLED, requests__state=QUEUED)
    outcomes.drop_requests(list(ended.values_list("pk", flat=True)), why=outcomes.CANCELLED)


def why_not_withdrawable(batch: Batch) -> Phrase | None:
    if batch.state == BatchState.PENDING:
        return None
    delivery = delivery_of(batch)
    if delivery and delivery.state == DeliveryState.UNCONFIRMED:
        return Phrase("The file may have gone. Ask the clearing house, and say what it answered.")
    if delivery and delivery.state in _UNSENT and not _is_answered(batch):
        return None
    return (
        Phrase("The file may have gone, so it cannot be withdrawn.") if batch.file_id else TOO_LATE
    )


@transaction.atomic
def withdraw(*, batch: Batch, reason: str, by: Actor) -> None:
    """Before approval, or after it while the file has certainly not arrived."""
    note = Phrase.verbatim(reason)
    # In the order in which an approval and a delivery take their locks.
    approvals.withdraw(batch, by=by)
    delivery = deliveries_of(batch).select_for_update(of=["self"], no_key=True).first()
    take_turn()
    batch.refresh_from_db()
    conflict_if(why_not_withdrawable(batch))
    if batch.file_id and delivery is None:
        raise ConflictError(TOO_LATE)  # It was approved just now.
    if delivery:
        outbox.cancel(delivery=delivery, reason=note, by=by)
        if batch.kind == BatchKind.DEBITS and was_ever_unconfirmed(delivery):
            added = Func(F("doubtful_batches"), Value(batch.pk), function="array_append")
            entries_of(batch).update(doubtful_batches=added)
    break_up(batch, BatchState.WITHDRAWN, by=by, note=note)


def why_not_deniable(batch: Batch) -> Phrase | None:
    delivery = delivery_of(batch)
    if delivery and delivery.state == DeliveryState.UNCONFIRMED:
        return None
    return Phrase("The file is not unconfirmed.")


@transaction.atomic
def withdraw_as_not_sent(*, batch: Batch, reason: str, by: Actor) -> None:
    """A person has learned that an unconfirmed file never arrived."""
    conflict_if(why_not_deniable(batch))
    # It becomes a file that has not gone, and no worker sees it so before it is cancelled.
    outbox.send_again(delivery=deliveries_of(batch).get(), reason=reason, by=by)
    withdraw(batch=batch, reason=reason, by=by)


def why_not_downloadable(batch: Batch) -> Phrase | None:
    if batch.state == BatchState.WITHDRAWN:
        return Phrase("The batch was withdrawn, so its file must not go.")
    if (delivery := delivery_of(batch)) is None:
        return _UNAPPROVED
    if delivery.state == DeliveryState.SENDING:
        return Phrase("The file is being sent. Try again in a moment.")
    return reason_to_hold(batch) if delivery.state in _UNSENT else None


@transaction.atomic
def hand_out(*, batch: Batch, by: Actor) -> None:
    """Call before a download. Whoever has the file can send it, so the portal no longer will."""
    by.require(Permission.REVEAL)
    delivery = deliveries_of(batch).select_for_update(of=["self"], no_key=True).first()
    batch.refresh_from_db()
    conflict_if(why_not_downloadable(batch))
    if delivery and delivery.state in _UNSENT:
        outbox.doubt(delivery, reason=DOWNLOADED, by=by)


def note_download(delivery: Delivery, by: Actor) -> None:
    hand_out(batch=Batch.objects.get(pk=delivery.subject_id), by=by)


def why_not_sent_by_hand(batch: Batch) -> Phrase | None:
    delivery = delivery_of(batch)
    return outbox.why_not_confirm(delivery) if delivery else _UNAPPROVED


def mark_sent_by_hand(*, batch: Batch, reason: str, by: Actor) -> None:
    """The portal stops trying, and the entries wait for their replies as usual."""
    conflict_if(why_not_sent_by_hand(batch))
    outbox.confirm(delivery=deliveries_of(batch).get(), evidence=Phrase.verbatim(reason), by=by)
    batch.refresh_from_db()


def compose(delivery: Delivery) -> Message:
    """The approved bytes, unless they have become unfit while the delivery was held up."""
    batch = Batch.objects.get(pk=delivery.subject_id)
    if reason := reason_to_hold(batch):
        raise ChannelError(reason)
    return Message(name=delivery.name, content=read_file(cast(StoredFile, batch.file)))


def why_not_gone(entry: Entry) -> Phrase | None:
    """An entry that is given up and entered anew would go twice if its file were still to go."""
    if Batch.objects.filter(pk__in=[entry.batch_id], state=BatchState.APPROVED).exists():
        return Phrase("Its file is not known to have gone. Mark the batch as sent, or withdraw it.")
    return None


def require_gone(entry: Entry) -> None:
    conflict_if(why_not_gone(entry))


def note_delivery(delivery: Delivery) -> None:
    take_turn()
    for batch in Batch.objects.filter(pk=delivery.subject_id, state=BatchState.APPROVED):
        awaits_nothing = batch.kind == BatchKind.REPLIES or not _is_awaited(batch)
        batch.move_to(BatchState.DONE if awaits_nothing else BatchState.SENT, by=SYSTEM)


def note_answered(batch_ids: Collection[UUID | None]) -> None:
    """An answer proves that a file arrived, whatever became of the attempt to send it."""
    for batch in Batch.objects.filter(
        pk__in=list(filter(None, batch_ids)), state=BatchState.APPROVED
    ):
        if (delivery := delivery_of(batch)) and outbox.may_confirm(delivery):
            outbox.confirm(delivery=delivery, evidence=Phrase("The clearing house answered it."))
    finish_if_answered(batch_ids)


@transaction.atomic
def confirm_what_was_answered() -> None:
    """An answer may come while its file still counts as being sent, by a worker that has died."""
    unsure = Batch.objects.filter(state=BatchState.APPROVED)
    if answered := [batch.pk for batch in unsure if _is_answered(batch)]:
        take_turn()
        note_answered(answered)


def finish_if_answered(batch_ids: Collection[UUID | None]) -> None:
    waiting = (BatchState.SENT, BatchState.CONFIRMING)
    for batch in Batch.objects.filter(pk__in=list(filter(None, batch_ids)), state__in=waiting):
        if not _is_awaited(batch):
            approvals.withdraw(batch, by=SYSTEM)
            batch.move_to(BatchState.DONE, by=SYSTEM)


def _is_answered(batch: Batch) -> bool:
    return entries_of(batch).exclude(state=SENT).exists()


def _is_awaited(batch: Batch) -> bool:
    return entries_of(batch).filter(state=SENT).exists()


def _entry_ids(batch: Batch) -> list[UUID]:
    return list(entries_of(batch).values_list("pk", flat=True))
