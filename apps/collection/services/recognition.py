"""Telling which arrivals are in the books already, whichever source brought them first.

A line is its real account, its second and its sequence number. The number alone is no key,
since it restarts and wraps; nor is the content, since two real payments can be identical.
"""

from apps.collection.models import Payment, Source
from apps.collection.services import postings
from apps.collection.services.staging import Batch, position_of
from apps.taiwan.language import Phrase
from apps.tenancy import sql
from apps.tenancy.refusals import RefusedError

_REPEATED_IN_THE_BATCH = """
SELECT ids[1], ids[2] FROM (
    SELECT array_agg(id) AS ids FROM arrival WHERE sequence IS NOT NULL
    GROUP BY real_account_id, occurred_at, sequence HAVING count(*) > 1 LIMIT 1
) AS repeated
"""
# Finds something whenever a rule below could. Counting keeps each look-up on its index.
ANY_MAY_BE_KNOWN = """
SELECT FROM {arrivals} AS a
WHERE 0 < (
    SELECT count(*) FROM collection_payment AS p
    WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
      AND (p.sequence = a.sequence OR p.account_key = a.account_key) IS true
) OR 0 < (
    SELECT count(*) FROM collection_payment AS p
    WHERE (p.real_account_id, p.booking_date, p.sequence)
        = (a.real_account_id, a.booking_date, a.sequence)
)
LIMIT 1
"""
_SAME_LINE = """
UPDATE arrival AS a SET payment_id = p.id, verdict = CASE
    WHEN (p.direction, p.amount, p.account_key)
        IS DISTINCT FROM (a.direction, a.amount, a.account_key) THEN 'conflict'
    WHEN p.is_dated_by_bank AND a.is_dated_by_bank AND p.booking_date <> a.booking_date
        THEN 'conflict'
    ELSE 'known'
END
FROM collection_payment AS p
WHERE (p.real_account_id, p.occurred_at, p.sequence)
    = (a.real_account_id, a.occurred_at, a.sequence)
"""
_SAME_NOTICE = """
UPDATE arrival AS a SET payment_id = p.id, verdict = 'known'
FROM collection_payment AS p
WHERE (p.account_key, p.occurred_at, p.amount, p.notice_serial)
    = (a.account_key, a.occurred_at, a.amount, a.notice_serial)
"""
# A notice of six fields shares only its content with its line. Among identical payments the nth
# notice is paired with the nth line, so there are as many as the fuller source knows of.
_SAME_CONTENT_FROM_THE_OTHER_SIDE = """
WITH candidate AS (
    SELECT a.id, p.id AS payment_id,
           dense_rank() OVER (twins ORDER BY a.id) = dense_rank() OVER (twins ORDER BY p.id) AS fits
    FROM arrival AS a JOIN collection_payment AS p
        USING (real_account_id, occurred_at, account_key, direction, amount)
    WHERE a.verdict IS NULL AND a.key = '' AND p.key = '' AND p.outcome <> 'voided'
      AND CASE WHEN a.sequence IS NULL THEN p.notice_serial IS NULL ELSE p.sequence IS NULL END
    WINDOW twins AS (PARTITION BY real_account_id, occurred_at, account_key, amount)
)
UPDATE arrival AS a SET payment_id = candidate.payment_id, verdict = 'known'
FROM candidate WHERE candidate.id = a.id AND fits
"""
# Either the sequence has wrapped, or this is a booked line with its time changed.
_SAME_PLACE_AT_ANOTHER_TIME = """
UPDATE arrival AS a SET payment_id = p.id, verdict = 'conflict'
FROM collection_payment AS p
WHERE a.verdict IS NULL
  AND (p.real_account_id, p.booking_date, p.sequence)
    = (a.real_account_id, a.booking_date, a.sequence)
  AND (
    p.balance = a.balance OR (p.direction, p.amount, p.account_key)
        IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
  )
  AND NOT EXISTS (SELECT FROM arrival AS other WHERE other.payment_id = p.id)
"""
_SAME_NOTICE_FOR_ANOTHER_AMOUNT = """
UPDATE arrival AS a SET payment_id = p.id, verdict = 'conflict'
FROM collection_payment AS p
WHERE a.verdict IS NULL AND p.outcome <> 'voided' AND p.amount <> -a.amount
  AND (p.account_key, p.occurred_at, p.notice_serial)
    = (a.account_key, a.occurred_at, a.notice_serial)
"""
_RAISE_CONFLICTS = """
INSERT INTO collection_conflict (
    id, bank_id, created_at, payment_id, state, remedy, source, booking_date, is_dated_by_bank,
    occurred_at, sequence, notice_serial, direction, amount, balance, channel, account_key, record
)
SELECT id, %(bank)s, now(), payment_id, 'open', '', %(source)s, booking_date, is_dated_by_bank,
       occurred_at, sequence, notice_serial, direction, amount, balance, channel, account_key,
       record
FROM arrival WHERE verdict = 'conflict'
ON CONFLICT DO NOTHING
"""
# Money never changes here. A payment only learns what its first source left unsaid.
_COMPLETE_THE_KNOWN = """
WITH news AS (
    SELECT a.*, %(on_statement)s AND NOT p.is_on_statement
           OR p.balance IS NULL AND a.balance IS NOT NULL
           OR p.sequence IS NULL AND a.sequence IS NOT NULL AS is_fuller,
           p.notice_serial IS NULL AND a.notice_serial IS NOT NULL
           OR a.is_dated_by_bank AND NOT p.is_dated_by_bank AS adds_something,
           a.is_dated_by_bank AND a.booking_date <> p.booking_date AS moves
    FROM arrival AS a JOIN collection_payment AS p ON p.id = a.payment_id
    WHERE a.verdict = 'known'
), completed AS (
    UPDATE collection_payment AS p SET
        sequence = coalesce(p.sequence, news.sequence),
        notice_serial = coalesce(p.notice_serial, news.notice_serial),
        channel = coalesce(nullif(p.channel, ''), news.channel),
        balance = CASE WHEN is_fuller THEN news.balance ELSE p.balance END,
        record = CASE WHEN is_fuller AND p.erased_at IS NULL THEN news.record ELSE p.record END,
        is_dated_by_bank = p.is_dated_by_bank OR news.is_dated_by_bank,
        is_on_statement = p.is_on_statement OR %(on_statement)s
    FROM news WHERE p.id = news.payment_id AND (is_fuller OR adds_something)
)
SELECT payment_id, booking_date FROM news WHERE moves
"""


def sift(batch: Batch, *, source: Source, is_vetted: bool) -> int:
    """Give a verdict to each arrival that is not new, and count the conflicts among them.

    With `is_vetted`, staff have found that a line which only resembles a booked one is new.
    """
    if batch.size > 1 and (repeated := sql.execute(_REPEATED_IN_THE_BATCH).fetchone()):
        first, second = sorted(map(position_of, repeated))
        raise RefusedError(
            Phrase(
                "Records %(first)s and %(second)s have the same time and sequence number, so one "
                "of them is wrong. Ask core banking for the right ones.",
                first=first,
                second=second,
            )
        )
    if not sql.execute(ANY_MAY_BE_KNOWN.format(arrivals="arrival")).rowcount:
        return 0
    for rule in (_SAME_LINE, _SAME_NOTICE, _SAME_CONTENT_FROM_THE_OTHER_SIDE):
        sql.execute(rule)
    if not is_vetted:
        sql.execute(_SAME_PLACE_AT_ANOTHER_TIME)
        sql.execute(_SAME_NOTICE_FOR_ANOTHER_AMOUNT)
    sql.execute(_RAISE_CONFLICTS, source=source.value)
    moved = sql.execute(_COMPLETE_THE_KNOWN, on_statement=source == Source.STATEMENT)
    for payment_id, booking_date in moved.fetchall():
        postings.move_to_date(Payment.objects.get(pk=payment_id), booking_date)
    return sql.execute("SELECT FROM arrival WHERE verdict = 'conflict'").rowcount
