"""The one way into the books, for one payment or a million."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Event, Verb
from apps.collection.formats import statements
from apps.collection.formats.statements import StatementLine
from apps.collection.models import Payment, Source, VirtualAccount
from apps.collection.services import (
    announcements,
    evidence,
    postings,
    queries,
    recognition,
    reversals,
    single_payment,
    staging,
    suspense,
)
from apps.collection.services.staging import Arrival, Batch
from apps.ledger import services as ledger
from apps.taiwan.language import Phrase
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import ConflictError
from apps.transport import outbox

_BOOK_THE_NEW = queries.BOOK_THE_NEW.format(arrivals="arrival")
_VERDICTS = """
SELECT coalesce(payment_id, id),
       CASE WHEN verdict <> 'known' THEN 'conflict' ELSE coalesce(verdict, 'booked') END
FROM arrival ORDER BY id
"""
MOST_ITEMISED = 1000


class Verdict(StrEnum):
    BOOKED = "booked"
    KNOWN = "known"
    CONFLICT = "conflict"


class Item(NamedTuple):
    payment_id: UUID
    verdict: Verdict


@dataclass(frozen=True)
class Tally:
    """`items` follow the order of the arrivals, and are left out of a large batch's tally."""

    booked: int
    known: int
    conflicts: int
    items: list[Item]


def book(
    arrivals: Iterable[Arrival], *, source: Source, notify: bool = True, is_vetted: bool = False
) -> Tally:
    """Book what is new: match it, credit its bill, post it, and queue the merchant's notices."""
    match arrivals:
        case [alone] if notify and (
            payment_id := single_payment.book_if_plain(alone, source=source)
        ):
            return Tally(booked=1, known=0, conflicts=0, items=[Item(payment_id, Verdict.BOOKED)])
    with transaction.atomic(), staging.holding(arrivals) as batch:
        merchant_ids = _lock(batch)
        conflicts = recognition.sift(batch, source=source, is_vetted=is_vetted, notify=notify)
        if batch.has_reversals:
            sql.execute(queries.FOLLOW_THE_REVERSED)
        counts = sql.execute(_BOOK_THE_NEW, source=source.value, notify=notify, now=timezone.now())
        [(booked, without_account, with_customer, bills_paid_before)] = counts
        first, last = batch.id_range
        ledger.post_transfers(queries.TRANSFERS, first=first, last=last)
        if booked and not is_vetted:
            evidence.settle_what_is_now_booked()
        touched = reversals.touched_by_the_batch()
        moved = reversals.pair(touched)
        postings.restate_results([*(bills_paid_before or ()), *(t.account_key for t in touched)])
        if without_account or moved:
            suspense.clear_what_is_explained(batch.real_account_ids)
        if with_customer:
            _put_on_timelines(batch)
        if notify:
            outbox.enqueue_messages(
                queries.MESSAGES, about=Payment, first=first, last=last, merchants=merchant_ids
            )
        for payment in moved:
            if not first <= payment.pk <= last:
                announcements.announce(payment, only_to_correct=not notify)
        rows = sql.execute(_VERDICTS) if batch.size <= MOST_ITEMISED else ()
        items = [Item(payment_id, Verdict(verdict)) for payment_id, verdict in rows]
    return Tally(booked, batch.size - booked - conflicts, conflicts, items)


def follow_up(*changed: Payment) -> None:
    """After a decision, bring into line all that depends on these payments. Hold the lock."""
    moved = reversals.pair({reversals.Alike.of(payment) for payment in changed if not payment.key})
    postings.restate_results(payment.account_key for payment in changed)
    suspense.clear_what_is_explained({payment.real_account_id for payment in changed})
    for payment in (*changed, *moved):
        announcements.announce(payment)


def credit_to(account: VirtualAccount, amount: int, *, key: str, **fields: Any) -> Arrival:
    """Money that is no line of the bank's. It reaches the account even if that is closed."""
    if account.erased_at:
        raise ConflictError(Phrase("This account was erased at the end of its retention period."))
    line = StatementLine(
        real_account=account.real_account.number,
        amount=amount,
        **fields,
        **statements.account_fields(account.number),
    )
    return Arrival(account.real_account_id, line, key=key)


def _lock(batch: Batch) -> list[UUID]:
    """Wait for whoever is booking on the batch's real accounts. Gives their merchants."""
    locked = sql.execute(queries.LOCK_THE_ACCOUNTS, ids=list(batch.real_account_ids)).fetchall()
    if len(locked) != len(batch.real_account_ids):
        raise LookupError("An arrival names a real account that is not in scope.")
    return [merchant_id for (merchant_id,) in locked]


def _put_on_timelines(batch: Batch) -> None:
    payments = Payment.objects.filter(
        id__range=batch.id_range, virtual_account__customer__isnull=False
    ).select_related("virtual_account")
    events = (audit.event_for(payment, Verb.CREATED, by=SYSTEM) for payment in payments.iterator())
    while some := list(islice(events, 1000)):
        Event.objects.bulk_create(some)
