"""The work that the database does, counted in index entries read."""

from django.db import connection

from apps.tenancy import sql
from tests.collection.books import bill_of, line, pay, scheme_of, statement, upload

LINES = 400
FILE = statement(*(line(n, 1, 100_000 + n) for n in range(1, LINES + 1)))


def entries_read():
    [(count,)] = sql.execute(
        "SELECT sum(pg_stat_get_xact_tuples_returned(indexrelid)) FROM pg_stat_user_indexes"
    )
    return count


def test_a_bank_that_is_new_to_the_planner_books_in_linear_work(cast, other_cast):
    with other_cast.maker.scope():
        scheme_of(other_cast)
        upload(FILE)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE collection_payment, ledger_transaction")
    account = bill_of(scheme_of(cast), None, reference="3939889")

    at_first = entries_read()
    assert upload(FILE).state == "applied"
    after_the_file = entries_read()
    pay(account.number, 1)

    assert after_the_file - at_first < 20 * LINES
    assert entries_read() - after_the_file < LINES / 2
