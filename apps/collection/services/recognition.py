"""Telling which arrivals are in the books already, whichever source brought them first.

No one value names a line. Two real payments can have the same second and content, and statements
renumber their lines. So among lines of one second and content, each source's own mark counts:
a statement's running balance, the sequence number of a notice or API call, a short notice's serial.
A voided payment is recognised like any other, and so stays void.
"""

from django.utils import timezone

from apps.collection.models import Payment, Source
from apps.collection.services import evidence, lookalikes, postings
from apps.collection.services.staging import UNCLAIMED, Batch, net_of, position_of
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
    WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at) AND (
        a.sequence IN (p.sequence, p.live_sequence)
        OR p.account_key IS NOT DISTINCT FROM a.account_key
    ) IS true
) OR 0 < (
    SELECT count(*) FROM collection_payment AS p
    WHERE (p.real_account_id, p.booking_date, p.sequence)
        = (a.real_account_id, a.booking_date, a.sequence)
) OR 0 < (SELECT count(*) FROM collection_conflict AS c WHERE c.occurred_at = a.occurred_at)
LIMIT 1
"""
# Arrivals of one second and content that share the `marks`, each group with its ids in order.
_ALIKE = """(
    SELECT real_account_id, occurred_at, direction, amount, account_key, {marks}
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND {arrivals}
    GROUP BY {marks} real_account_id, occurred_at, direction, amount, account_key
)"""


def _pairing(*marks: str, arrivals: str, payments: str = "true") -> str:
    """Take the nth such arrival for the nth such payment of its second and content."""
    alike = _ALIKE.format(marks="".join(f"{mark}, " for mark in marks), arrivals=arrivals)
    return f"""
    UPDATE arrival SET payment_id = pair.payment_id, verdict = 'known'
    FROM {alike} AS a, unnest(a.ids, ARRAY(
        SELECT p.id FROM collection_payment AS p
        WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
          AND (p.direction, p.amount, p.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND p.key = '' AND {UNCLAIMED} AND {payments}
          AND NOT (%(is_vetted)s AND p.outcome = 'voided')
        ORDER BY p.is_dated_by_bank AND p.booking_date <> a.booking_date, p.outcome = 'voided',
                 p.sequence, p.id
    )) AS pair (id, payment_id)
    WHERE arrival.id = pair.id AND pair.payment_id IS NOT NULL
    """  # noqa: S608 - only constants are filled in


_SAME_LINE = _pairing(
    "sequence",
    "balance",
    arrivals="balance IS NOT NULL",
    payments="(p.sequence, p.balance) = (a.sequence, a.balance)",
)
_SAME_BALANCE = _pairing(
    "balance", arrivals="balance IS NOT NULL", payments="p.balance = a.balance"
)
_SAME_LIVE_NUMBER = _pairing(
    "sequence", arrivals="sequence IS NOT NULL", payments="p.live_sequence = a.sequence"
)
_SAME_NUMBER_AND_NO_BALANCE = _pairing(
    "sequence",
    "balance",
    arrivals="sequence IS NOT NULL",
    payments="""p.sequence = a.sequence AND (p.balance IS NULL OR a.balance IS NULL)
        AND (%(on_statement)s OR p.live_sequence IS NULL)""",
)
_SAME_NOTICE = _pairing(
    "notice_serial", arrivals="sequence IS NULL", payments="p.notice_serial = a.notice_serial"
)
# Between its first and its last second a file shows every line, however it numbers them.
_WITHIN_THE_FILE = _pairing(
    arrivals="""occurred_at > (SELECT min(occurred_at) FROM arrival)
        AND occurred_at < (SELECT max(occurred_at) FROM arrival)"""
)
# A notice of six fields shares only its content with its line, so there are as many such
# payments as the fuller source knows of.
_LINE_OF_A_NOTICE = _pairing(arrivals="sequence IS NOT NULL", payments="p.sequence IS NULL")
_NOTICE_OF_A_LINE = _pairing(arrivals="sequence IS NULL", payments="p.notice_serial IS NULL")
# Paid, reversed and paid again within a second, two lines have the same balance too.
_SAME_BALANCE_AFTER_A_REVERSAL = f"""
UPDATE arrival AS a SET verdict = 'lookalike'
FROM collection_payment AS same
WHERE same.id = a.payment_id AND a.verdict = 'known' AND same.balance = a.balance
  AND a.sequence <> same.sequence AND a.sequence IS DISTINCT FROM same.live_sequence
  AND 0 < (
    SELECT count(*) FROM collection_payment AS p
    WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
      AND (p.direction, -p.amount, p.account_key)
          IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
      AND p.outcome <> 'voided' AND {UNCLAIMED}
  )
"""  # noqa: S608 - only constants are filled in
_ON_ANOTHER_BOOKING_DATE = """
UPDATE arrival AS a SET verdict = 'differs'
FROM collection_payment AS p
WHERE p.id = a.payment_id AND a.verdict = 'known' AND p.outcome <> 'voided'
  AND p.is_dated_by_bank AND a.is_dated_by_bank AND p.booking_date <> a.booking_date
"""


def _holding(marks: str = "", conflicts: str = "true") -> str:
    """What waits in a conflict, or was set aside, stays there unless the batch shows both lines."""
    return f"""
    UPDATE arrival SET verdict = 'differs', conflict_id = c.id, payment_id = c.payment_id
    FROM {_ALIKE.format(marks=marks, arrivals="true")} AS a, unnest(a.ids, ARRAY(
        SELECT c.id FROM collection_conflict AS c
        JOIN collection_payment AS p ON p.id = c.payment_id
        WHERE c.occurred_at = a.occurred_at AND p.real_account_id = a.real_account_id
          AND (c.direction, c.amount, c.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND c.cause = 'differs' AND c.booked_as_id IS NULL AND {UNCLAIMED} AND {conflicts}
        ORDER BY c.id
    )) AS pair (id, conflict_id), collection_conflict AS c
    WHERE arrival.id = pair.id AND c.id = pair.conflict_id
    """  # noqa: S608 - only constants are filled in


# Of twins, the one with the conflict's balance is the one that waits.
_HELD_IN_A_CONFLICT = (_holding("balance, ", "c.balance = a.balance"), _holding())


def _clashing(condition: str) -> str:
    return f"""
    UPDATE arrival AS a SET payment_id = p.id, verdict = 'differs'
    FROM collection_payment AS p
    WHERE a.verdict IS NULL AND p.real_account_id = a.real_account_id AND p.outcome <> 'voided'
      AND {UNCLAIMED} AND {condition}
    """  # noqa: S608 - only constants are filled in


def _balance_before(row: str) -> str:
    return f"{row}.balance - {net_of(row)}"


_SAME_CONTENT = """(p.direction, p.amount, p.account_key)
    IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)"""
_CLASHES = (
    # In its place with other content, and not just next to it in a file that is numbered anew.
    _clashing(f"""
        p.occurred_at = a.occurred_at AND NOT {_SAME_CONTENT}
        AND a.sequence
            = coalesce(CASE WHEN NOT %(on_statement)s THEN p.live_sequence END, p.sequence)
        AND (p.balance = {_balance_before("a")} OR a.balance = {_balance_before("p")}) IS NOT true
    """),
    # Renumbered, and for another amount.
    _clashing(f"""
        p.occurred_at = a.occurred_at AND p.account_key IS NOT DISTINCT FROM a.account_key
        AND p.amount <> a.amount AND {_balance_before("p")} = {_balance_before("a")}
        AND (%(on_statement)s OR p.live_sequence IS NULL)
    """),
    # Either the sequence has started again, or this is a booked line with its time changed.
    _clashing(f"""
        (p.booking_date, p.sequence) = (a.booking_date, a.sequence)
        AND p.occurred_at <> a.occurred_at AND (p.balance = a.balance OR {_SAME_CONTENT})
    """),
    # A short notice again, for another amount.
    _clashing("""
        (p.account_key, p.occurred_at, p.notice_serial)
            = (a.account_key, a.occurred_at, a.notice_serial)
        AND p.amount <> -a.amount
    """),
)
# Which twin a call without a balance meant is a guess. When its number proves to be another's, the
# first gives it up, or its own call would find every twin taken and be booked again.
_RELEASE_GUESSED_NUMBERS = f"""
UPDATE collection_payment AS p SET live_sequence = NULL
FROM arrival AS a LEFT JOIN collection_payment AS own ON own.id = a.payment_id
WHERE (p.real_account_id, p.occurred_at, p.live_sequence)
      = (a.real_account_id, a.occurred_at, a.sequence)
  AND {_SAME_CONTENT} AND coalesce(a.verdict, 'known') = 'known' AND own.live_sequence IS NULL
"""  # noqa: S608 - only constants are filled in
# Money never changes here. A statement has the last word on a line's number and balance, and of
# two that agree on the balance the higher number is kept, since a part starts again from one.
_COMPLETE_THE_KNOWN = """
WITH news AS (
    SELECT a.*, p.booking_date AS booked_on, p.outcome <> 'voided' AS counts,
           CASE WHEN %(on_statement)s
               THEN NOT p.is_on_statement OR a.balance <> p.balance OR a.sequence > p.sequence
               ELSE p.balance IS NULL AND a.balance IS NOT NULL
           END IS true OR p.sequence IS NULL AND a.sequence IS NOT NULL AS is_fuller,
           p.notice_serial IS NULL AND a.notice_serial IS NOT NULL
           OR NOT %(on_statement)s AND p.live_sequence IS NULL AND a.sequence IS NOT NULL
           OR a.is_dated_by_bank AND NOT p.is_dated_by_bank AS adds_something,
           a.is_dated_by_bank AND NOT p.is_dated_by_bank AND a.booking_date <> p.booking_date
               AS moves,
           %(on_statement)s AND NOT p.is_on_statement AND p.outcome = 'voided' AS contradicts
    FROM arrival AS a JOIN collection_payment AS p ON p.id = a.payment_id
    WHERE a.verdict = 'known'
), completed AS (
    UPDATE collection_payment AS p SET
        sequence = CASE WHEN is_fuller THEN news.sequence ELSE p.sequence END,
        live_sequence
            = coalesce(p.live_sequence, CASE WHEN NOT %(on_statement)s THEN news.sequence END),
        notice_serial = coalesce(p.notice_serial, news.notice_serial),
        channel = coalesce(nullif(p.channel, ''), news.channel),
        balance = coalesce(CASE WHEN is_fuller THEN news.balance END, p.balance),
        record = CASE WHEN is_fuller AND p.erased_at IS NULL THEN news.record ELSE p.record END,
        is_dated_by_bank = p.is_dated_by_bank OR news.is_dated_by_bank,
        is_on_statement = p.is_on_statement OR %(on_statement)s
    FROM news WHERE p.id = news.payment_id AND (is_fuller OR adds_something)
), revised AS (
    UPDATE collection_dailytotal SET revision = revision + 1, changed_at = %(now)s
    WHERE %(notify)s AND (real_account_id, booking_date)
        IN (SELECT real_account_id, booked_on FROM news WHERE is_fuller AND counts)
)
SELECT id, payment_id, booking_date, moves, contradicts FROM news WHERE moves OR contradicts
"""
_CONFLICTS = "SELECT FROM arrival WHERE verdict <> 'known'"


def sift(batch: Batch, *, source: Source, is_vetted: bool, notify: bool = True) -> int:
    """Give a verdict to each arrival that is not new, and count the conflicts among them.

    With `is_vetted`, staff have found that a line which only resembles a booked one is new.
    """
    _refuse_repeats(batch)
    if not sql.execute(ANY_MAY_BE_KNOWN.format(arrivals="arrival")).rowcount:
        return 0
    on_statement = source == Source.STATEMENT

    def apply(*rules: str) -> None:
        for rule in rules:
            sql.execute(rule, on_statement=on_statement, is_vetted=is_vetted)

    if is_vetted:
        apply(_SAME_LINE, _SAME_NUMBER_AND_NO_BALANCE, _SAME_NOTICE)
    else:
        apply(_SAME_LINE, _SAME_BALANCE)
        if on_statement:
            apply(_SAME_NUMBER_AND_NO_BALANCE, _WITHIN_THE_FILE, _LINE_OF_A_NOTICE)
        else:
            apply(_SAME_LIVE_NUMBER, _SAME_NUMBER_AND_NO_BALANCE, _SAME_NOTICE)
            apply(_LINE_OF_A_NOTICE, _NOTICE_OF_A_LINE)
        lookalikes.judge(on_statement=on_statement)
        apply(_SAME_BALANCE_AFTER_A_REVERSAL, *_HELD_IN_A_CONFLICT, _ON_ANOTHER_BOOKING_DATE)
        apply(*_CLASHES)
        evidence.raise_conflicts(source)
        if on_statement:
            evidence.doubt_what_a_correction_left_out()
        else:
            apply(_RELEASE_GUESSED_NUMBERS)
    _complete_the_known(on_statement=on_statement, notify=notify)
    return sql.execute(_CONFLICTS).rowcount


def _refuse_repeats(batch: Batch) -> None:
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


def _complete_the_known(*, on_statement: bool, notify: bool) -> None:
    news = sql.execute(
        _COMPLETE_THE_KNOWN, on_statement=on_statement, notify=notify, now=timezone.now()
    )
    for arrival_id, payment_id, booking_date, moves, contradicts in news.fetchall():
        payment = Payment.objects.get(pk=payment_id)
        if moves:
            postings.move_to_date(payment, booking_date)
        if contradicts:
            evidence.reopen_the_void_of(payment)
            sql.execute("UPDATE arrival SET verdict = 'differs' WHERE id = %(id)s", id=arrival_id)
