"""The one way into the books, for one payment or a million."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction

from apps.audit import services as audit
from apps.audit.models import Event, Verb
from apps.collection.formats import statements
from apps.collection.formats.statements import StatementLine
from apps.collection.models import Payment, Source, VirtualAccount
from apps.collection.routes import REAL_TIME
from apps.collection.services import recognition, staging, suspense
from apps.collection.services.staging import Arrival, Batch
from apps.ledger import services as ledger
from apps.taiwan.language import Phrase
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import ConflictError
from apps.transport import outbox
from apps.transport.webhooks import WEBHOOK

_LOCK_THE_ACCOUNTS = """
SELECT merchant_id FROM collection_realaccount WHERE id = ANY(%(ids)s) ORDER BY id FOR NO KEY UPDATE
"""
_BOOK_THE_NEW = """
WITH matched AS (
    SELECT a.*, v.id AS virtual_account_id, v.customer_id, v.last_date, v.owed,
           sum(a.amount) OVER (PARTITION BY v.id ORDER BY a.id) AS paid_in_batch
    FROM arrival AS a LEFT JOIN LATERAL (
        SELECT id, customer_id, coalesce(due_date, expiry_date) AS last_date,
               CASE WHEN closed_at IS NULL THEN amount - paid ELSE 0 END AS owed
        FROM collection_virtualaccount
        WHERE key = a.account_key AND real_account_id = a.real_account_id AND a.direction = 'CR'
          AND CASE
              WHEN a.key <> '' THEN true
              WHEN closed_at IS NOT NULL OR a.amount = 0 THEN false
              WHEN a.amount > 0 THEN true
              -- A reversal follows its payment, which may have come before the account was issued.
              ELSE (
                  SELECT (array_agg(virtual_account_id IS NULL ORDER BY occurred_at DESC))[1]
                  FROM collection_payment AS p
                  WHERE (p.account_key, p.amount, p.key) = (a.account_key, -a.amount, '')
              ) IS NOT true
          END
        LIMIT 1
    ) AS v ON true
    WHERE a.verdict IS NULL
), booked AS (
    INSERT INTO collection_payment (
        id, bank_id, created_at, merchant_id, real_account_id, virtual_account_id, source,
        booking_date, is_dated_by_bank, occurred_at, sequence, notice_serial, direction, amount,
        balance, channel, account_key, key, record, is_on_statement, is_late, outcome
    )
    SELECT m.id, %(bank)s, now(), r.merchant_id, r.id, virtual_account_id, %(source)s,
           booking_date, is_dated_by_bank, occurred_at, sequence, notice_serial, direction, amount,
           balance, channel, account_key, key, record, %(on_statement)s,
           amount > 0 AND ((occurred_at AT TIME ZONE 'Asia/Taipei')::date > last_date) IS true,
           CASE
               WHEN direction = 'DB' OR amount = 0 THEN 'other'
               WHEN virtual_account_id IS NULL THEN 'unmatched'
               WHEN amount < 0 THEN 'reversal'
               WHEN owed IS NULL THEN 'received'
               WHEN paid_in_batch < owed THEN 'part_paid'
               WHEN paid_in_batch = owed THEN 'paid'
               ELSE 'overpaid'
           END
    FROM matched AS m JOIN collection_realaccount AS r ON r.id = m.real_account_id
    ORDER BY m.id
    RETURNING merchant_id, real_account_id, booking_date,
              CASE WHEN virtual_account_id IS NULL THEN 0 ELSE amount END AS collected,
              CASE WHEN key <> '' THEN 0 WHEN direction = 'CR' THEN amount ELSE -amount END AS net
), credited AS (
    UPDATE collection_virtualaccount AS v SET paid = v.paid + total.amount
    FROM (SELECT virtual_account_id AS id, sum(amount) AS amount FROM matched GROUP BY 1) AS total
    WHERE v.id = total.id
), counted AS (
    INSERT INTO collection_dailytotal AS day (
        id, bank_id, created_at, merchant_id, real_account_id, booking_date,
        collected, collections, net
    )
    SELECT gen_random_uuid(), %(bank)s, now(), merchant_id, real_account_id, booking_date,
           sum(collected), sum(sign(collected)), sum(net)
    FROM booked GROUP BY merchant_id, real_account_id, booking_date
    ON CONFLICT (real_account_id, booking_date) DO UPDATE SET
        collected = day.collected + excluded.collected,
        collections = day.collections + excluded.collections,
        net = day.net + excluded.net
)
SELECT count(*), count(*) - count(virtual_account_id), count(customer_id),
       (SELECT count(*) FROM arrival WHERE verdict = 'conflict')
FROM matched
"""
# The opening balance already includes whatever is back-filled from before its date.
_TRANSFERS = """
SELECT p.id, 'payment:' || p.id AS key, booking_date, occurred_at,
       concat(r.number, ' #' || sequence) AS memo,
       CASE
           WHEN source = 'ach' THEN clearing_book_id
           WHEN source = 'allocation' THEN suspense_book_id
           WHEN booking_date < opening_date THEN opening_book_id
           ELSE deposit_book_id
       END AS debit_id,
       CASE outcome
           WHEN 'other' THEN other_book_id
           WHEN 'unmatched' THEN suspense_book_id
           ELSE collected_book_id
       END AS credit_id,
       CASE direction WHEN 'CR' THEN amount ELSE -amount END AS amount
FROM collection_payment AS p JOIN collection_realaccount AS r ON r.id = real_account_id
WHERE p.id BETWEEN %(first)s AND %(last)s AND amount <> 0
"""
_MESSAGES = """
WITH listener AS MATERIALIZED (
    SELECT id, merchant_id, route FROM transport_endpoint
    WHERE route IN (%(real_time)s, %(webhook)s)
      AND (merchant_id = ANY(%(merchants)s) OR merchant_id IS NULL)
)
SELECT listener.id AS endpoint_id, listener.merchant_id, p.id AS subject_id,
       CASE outcome
           WHEN 'unmatched' THEN 'payment.unmatched'
           WHEN 'reversal' THEN 'payment.reversed'
           ELSE 'payment.booked'
       END AS name
FROM collection_payment AS p
JOIN listener ON coalesce(listener.merchant_id = p.merchant_id, true)
WHERE p.id BETWEEN %(first)s AND %(last)s
  AND (virtual_account_id IS NOT NULL OR outcome = 'unmatched' AND route = %(webhook)s)
"""
_VERDICTS = "SELECT coalesce(payment_id, id), coalesce(verdict, 'booked') FROM arrival ORDER BY id"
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


@transaction.atomic(savepoint=False)
def book(
    arrivals: Iterable[Arrival], *, source: Source, notify: bool = True, is_vetted: bool = False
) -> Tally:
    """Book what is new: match it, credit its bill, post it, and queue the merchant's notices."""
    with staging.holding(arrivals) as batch:
        locked = sql.execute(_LOCK_THE_ACCOUNTS, ids=list(batch.real_account_ids))
        merchant_ids = [merchant_id for (merchant_id,) in locked]
        if source not in (Source.ACH, Source.ALLOCATION):
            recognition.sift(batch, source=source, is_vetted=is_vetted)
        [(booked, without_account, with_customer, conflicts)] = sql.execute(
            _BOOK_THE_NEW, source=source.value, on_statement=source == Source.STATEMENT
        )
        first, last = batch.id_range
        if booked:
            ledger.post_transfers(_TRANSFERS, first=first, last=last)
        if without_account:
            suspense.clear_what_is_explained(batch.real_account_ids)
        if with_customer:
            _put_on_timelines(batch)
        if booked and notify:
            routes = {"real_time": REAL_TIME.key, "webhook": WEBHOOK.key}
            outbox.enqueue_messages(
                _MESSAGES, about=Payment, first=first, last=last, merchants=merchant_ids, **routes
            )
        return Tally(booked, batch.size - booked - conflicts, conflicts, _items(batch, booked))


def credit(
    account: VirtualAccount, amount: int, *, source: Source, key: str, **fields: Any
) -> Payment:
    """Credit a virtual account with money that is no line of the bank's, even if it is closed."""
    if account.erased_at:
        raise ConflictError(Phrase("This account was erased at the end of its retention period."))
    line = StatementLine(
        real_account=account.real_account.number,
        amount=amount,
        **fields,
        **statements.account_fields(account.number),
    )
    [item] = book([Arrival(account.real_account_id, line, key=key)], source=source).items
    return Payment.objects.get(pk=item.payment_id)


def _items(batch: Batch, booked: int) -> list[Item]:
    if batch.size == booked == 1:
        return [Item(batch.id_range[0], Verdict.BOOKED)]
    rows = sql.execute(_VERDICTS) if batch.size <= MOST_ITEMISED else ()
    return [Item(payment_id, Verdict(verdict)) for payment_id, verdict in rows]


def _put_on_timelines(batch: Batch) -> None:
    payments = Payment.objects.filter(
        id__range=batch.id_range, virtual_account__customer__isnull=False
    ).select_related("virtual_account")
    events = (audit.event_for(payment, Verb.CREATED, by=SYSTEM) for payment in payments.iterator())
    while some := list(islice(events, 1000)):
        Event.objects.bulk_create(some)
