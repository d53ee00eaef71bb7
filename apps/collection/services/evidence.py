"""Raising conflicts from the staged arrivals, and what later reports prove about earlier ones.

A statement that speaks against a decision changes no money. It puts the case before staff again.
"""

from uuid import UUID

from apps.approvals import services as approvals
from apps.collection.models import Conflict, ConflictState, Payment, Remedy, Source
from apps.collection.models.decisions import leaving_out
from apps.collection.services.staging import UNCLAIMED, net_of
from apps.taiwan.language import Phrase
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM

_SAME_CONTENT = """c.occurred_at = a.occurred_at AND (c.direction, c.amount, c.account_key)
    IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)"""
_RAISED_BEFORE = f"""
UPDATE arrival AS a SET conflict_id = c.id
FROM collection_conflict AS c
WHERE a.conflict_id IS NULL AND (c.payment_id, c.cause) = (a.payment_id, a.verdict)
  AND c.booked_as_id IS NULL AND c.booking_date = a.booking_date AND {_SAME_CONTENT}
  AND (c.cause = 'differs' OR c.sequence = a.sequence OR c.balance = a.balance)
"""  # noqa: S608 - only constants are filled in
_RAISE = """
INSERT INTO collection_conflict (
    id, bank_id, created_at, payment_id, cause, state, remedy, remedy_in_force, is_contradicted,
    source, is_on_statement, live_sequence, booking_date, is_dated_by_bank, occurred_at, sequence,
    notice_serial, direction, amount, balance, channel, account_key, record
)
SELECT id, %(bank)s, now(), payment_id, verdict, 'open', '', '', false,
       %(source)s::text, %(source)s = 'statement',
       CASE WHEN %(source)s <> 'statement' THEN sequence END, booking_date, is_dated_by_bank,
       occurred_at, sequence, notice_serial, direction, amount, balance, channel, account_key,
       record
FROM arrival WHERE verdict <> 'known' AND conflict_id IS NULL
ON CONFLICT DO NOTHING
"""
_NOW_ON_A_STATEMENT = """
UPDATE collection_conflict AS c SET
    is_on_statement = true, is_dated_by_bank = true, booking_date = a.booking_date,
    sequence = a.sequence, balance = a.balance,
    record = CASE WHEN c.erased_at IS NULL THEN a.record ELSE c.record END
FROM arrival AS a WHERE a.conflict_id = c.id AND NOT c.is_on_statement
RETURNING c.id
"""
# A conflict whose own line is in the batch is not settled by that line's twin.
_NOW_BOOKED = f"""
SELECT c.id, a.id
FROM collection_conflict AS c JOIN arrival AS a ON {_SAME_CONTENT}
JOIN collection_payment AS p ON (p.id, p.real_account_id) = (c.payment_id, a.real_account_id)
WHERE a.verdict IS NULL AND a.key = '' AND c.cause <> 'dispute' AND c.booked_as_id IS NULL
  AND c.id NOT IN (SELECT coalesce(conflict_id, id) FROM arrival WHERE verdict <> 'known')
  AND (c.balance <> a.balance AND c.sequence <> a.sequence) IS NOT true
  AND (c.occurred_at, c.direction, c.amount, c.account_key, 'differs') IS DISTINCT FROM
      (p.occurred_at, p.direction, p.amount, p.account_key, c.cause)
ORDER BY c.balance = a.balance IS NOT true, c.sequence = a.sequence IS NOT true, c.id, a.id
"""  # noqa: S608 - only constants are filled in
# Dropping a line changes the balances after it, which tells a corrected file from a part.
_LEFT_OUT = f"""
WITH file AS (
    SELECT real_account_id, booking_date, min(occurred_at) AS first_at, max(occurred_at) AS last_at,
           (array_agg(balance - {net_of("a")} ORDER BY id))[1] AS opening
    FROM arrival AS a
    WHERE EXISTS (
        SELECT FROM arrival AS a JOIN collection_payment AS p ON p.id = a.payment_id
        WHERE a.verdict = 'known' AND p.is_on_statement AND a.balance <> p.balance
    )
    GROUP BY 1, 2
)
UPDATE collection_payment AS p SET is_on_statement = false
FROM file
WHERE (p.real_account_id, p.booking_date) = (file.real_account_id, file.booking_date)
  AND p.is_on_statement AND p.outcome <> 'voided' AND {UNCLAIMED} AND p.occurred_at <= last_at
  AND (p.occurred_at > first_at OR p.balance - {net_of("p")} = opening)
"""  # noqa: S608 - only constants are filled in


def raise_conflicts(source: Source) -> None:
    """One for each arrival that clashes, however often and by whichever source it comes."""
    sql.execute(_RAISED_BEFORE)
    sql.execute(_RAISE, source=source.value)
    if source == Source.STATEMENT:
        shown = [pk for (pk,) in sql.execute(_NOW_ON_A_STATEMENT)]
        for conflict in Conflict.objects.filter(pk__in=shown, remedy_in_force=Remedy.KEEP):
            _reopen(conflict)


def reopen_the_void_of(payment: Payment) -> None:
    """A statement shows, for the first time, a payment that staff took out of the books."""
    for conflict in Conflict.objects.filter(leaving_out(payment)):
        _reopen(conflict)


def doubt_what_a_correction_left_out() -> None:
    """Such a line counts as on no statement again, so reconciliation lists it to be voided."""
    sql.execute(_LEFT_OUT)


def settle_what_is_now_booked() -> None:
    """Once a conflict's line has proved to be a transaction of its own, nothing is in doubt."""
    note = Phrase("A later report showed that they are two transactions.")
    settled: set[UUID] = set()
    for conflict_id, payment_id in sql.execute(_NOW_BOOKED).fetchall():
        if settled.isdisjoint((conflict_id, payment_id)):
            settled |= {conflict_id, payment_id}
            conflict = Conflict.objects.get(pk=conflict_id)
            _put_before_staff(conflict, note)
            conflict.move_to(
                ConflictState.SETTLED,
                by=SYSTEM,
                note=note,
                remedy=Remedy.BOTH,
                remedy_in_force=Remedy.BOTH,
                is_contradicted=False,
                booked_as_id=payment_id,
            )
            pass_on(conflict, Payment.objects.get(pk=payment_id))


def pass_on(conflict: Conflict, payment: Payment) -> None:
    """Give the payment what the sources have said of its line while that waited in the conflict."""
    if conflict.is_on_statement and not payment.is_on_statement:
        payment.is_on_statement = True
        if payment.balance is None:
            payment.balance, payment.sequence = conflict.balance, conflict.sequence
            payment.record = conflict.record
    if payment.live_sequence is None:
        payment.live_sequence = conflict.live_sequence
    payment.save(
        update_fields=["is_on_statement", "balance", "sequence", "record", "live_sequence"]
    )


def _reopen(conflict: Conflict) -> None:
    _put_before_staff(conflict, Phrase("A statement has since shown the line that was left out."))
    Conflict.objects.filter(pk=conflict.pk).update(is_contradicted=True)


def _put_before_staff(conflict: Conflict, note: Phrase) -> None:
    if conflict.state != ConflictState.OPEN:
        approvals.withdraw(conflict, by=SYSTEM)
        remedy = conflict.remedy_in_force
        conflict.move_to(ConflictState.OPEN, by=SYSTEM, note=note, remedy=remedy)
