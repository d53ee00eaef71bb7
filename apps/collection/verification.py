"""What `verify` checks. Each comparison is one query, so booking meanwhile cannot upset it."""

from collections.abc import Iterator

from django.utils import timezone

from apps.collection.models import Timetable
from apps.operations.verification import STUCK_AFTER
from apps.tenancy import sql

# A payment's ledger transactions have its id in their keys.
_POSTED = """
SELECT substr(t.key, length('payment:') + 1, 36)::uuid AS payment_id, -e.amount AS amount
FROM collection_realaccount AS r
JOIN ledger_entry AS e ON e.account_id = r.collected_book_id
JOIN ledger_transaction AS t ON t.id = e.transaction_id AND starts_with(t.key, 'payment:')
"""
_BILLS = f"""
WITH posted AS (
    SELECT p.virtual_account_id AS id, sum(entry.amount) AS amount
    FROM ({_POSTED}) AS entry JOIN collection_payment AS p ON p.id = entry.payment_id
    WHERE p.outcome <> 'voided' GROUP BY 1
)
SELECT id, paid, coalesce(posted.amount, 0)
FROM collection_virtualaccount LEFT JOIN posted USING (id)
WHERE paid <> coalesce(posted.amount, 0)
"""  # noqa: S608 - only constants are filled in
_DECISIONS = """
SELECT 'match', a.id, p.id
FROM collection_allocation AS a
JOIN collection_allocationpart AS part ON part.allocation_id = a.id
JOIN collection_payment AS p ON p.id = part.payment_id
WHERE (a.state = 'booked') = (p.outcome = 'voided')
UNION ALL
SELECT 'conflict', c.id, p.id
FROM collection_conflict AS c JOIN collection_payment AS p ON p.id = CASE
    WHEN c.remedy_in_force IN ('void', 'replace') THEN c.payment_id
    WHEN c.remedy_in_force = 'keep' THEN c.booked_as_id
END
WHERE p.outcome <> 'voided'
"""
_BOOKS = """
SELECT r.id, book.name, book.expected, held.amount
FROM collection_realaccount AS r, LATERAL (
    VALUES
    ('deposit', deposit_book_id, opening_balance + (
        SELECT coalesce(sum(net), 0) FROM collection_dailytotal
        WHERE real_account_id = r.id AND booking_date >= opening_date
    )),
    ('collections', collected_book_id, -(
        SELECT coalesce(sum(collected), 0) FROM collection_dailytotal WHERE real_account_id = r.id
    )),
    ('suspense', suspense_book_id, -(
        SELECT coalesce(sum(amount), 0) FROM collection_payment
        WHERE real_account_id = r.id AND outcome = 'unmatched'
    ))
) AS book (name, id, expected), LATERAL (
    SELECT coalesce(sum(amount), 0) AS amount FROM ledger_entry WHERE account_id = book.id
) AS held
WHERE held.amount <> book.expected
"""


def bills_agree_with_their_entries() -> Iterator[str]:
    for pk, paid, posted in sql.execute(_BILLS):
        yield f"virtual account {pk} shows {paid} paid, but its entries come to {posted}"


def real_accounts_agree_with_the_ledger() -> Iterator[str]:
    for pk, book, expected, held in sql.execute(_BOOKS):
        yield f"real account {pk} should have {expected} in {book}, but the ledger has {held}"


def decisions_stand() -> Iterator[str]:
    for kind, pk, payment_id in sql.execute(_DECISIONS):
        yield f"payment {payment_id} is not as {kind} {pk} decided"


def statements_go_out_on_time() -> Iterator[str]:
    overdue = Timetable.objects.filter(next_file_at__lt=timezone.now() - STUCK_AFTER)
    for pk in overdue.values_list("real_account_id", flat=True):
        yield f"the timetable of real account {pk} is overdue"
