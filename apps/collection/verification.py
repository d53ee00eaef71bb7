"""What `verify` checks. Each comparison is one query, so booking meanwhile cannot upset it."""

from collections.abc import Iterator

from django.utils import timezone

from apps.collection.models import Timetable
from apps.operations.verification import STUCK_AFTER
from apps.tenancy import sql

_BILLS = """
WITH posted AS (
    SELECT p.virtual_account_id AS id, -sum(e.amount) AS amount
    FROM collection_payment AS p
    JOIN collection_realaccount AS r ON r.id = p.real_account_id
    JOIN ledger_entry AS e ON e.transaction_id = p.id AND e.account_id = r.collected_book_id
    WHERE p.outcome <> 'voided' GROUP BY 1
)
SELECT id, paid, coalesce(posted.amount, 0)
FROM collection_virtualaccount LEFT JOIN posted USING (id)
WHERE paid <> coalesce(posted.amount, 0)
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


def statements_go_out_on_time() -> Iterator[str]:
    overdue = Timetable.objects.filter(next_file_at__lt=timezone.now() - STUCK_AFTER)
    for pk in overdue.values_list("real_account_id", flat=True):
        yield f"the timetable of real account {pk} is overdue"
