"""A real account's lines as its merchant gets them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import IO

from django.db.models import QuerySet

from apps.collection.formats import statements
from apps.collection.formats.statements import StatementLine
from apps.collection.models import Payment, RealAccount
from apps.collection.models.payments import BANK_LINE
from apps.collection.selectors.balances import balance_at_start
from apps.transport.storage import scratch_file

Lines = QuerySet[Payment]


def lines_of(account: RealAccount, *, since: date, until: date = date.max) -> Lines:
    lines = account.payments.filter(BANK_LINE, booking_date__range=(since, until))
    return lines.order_by("booking_date", "occurred_at", "sequence", "id")


def with_balances(account: RealAccount, lines: Lines) -> Iterator[tuple[Payment, StatementLine]]:
    """The bank's own balance where it gave one, and the running sum where it has not yet."""
    balance = None
    for payment in lines.iterator():
        if payment.balance is not None:
            balance = payment.balance
        elif balance is None:
            balance = balance_at_start(account, payment.booking_date) + payment.net
        else:
            balance += payment.net
        yield payment, replace(payment.line, booking_date=payment.booking_date, balance=balance)


def as_file(account: RealAccount, lines: Lines) -> IO[bytes]:
    """The lines in the format of 附件三. The caller closes the file."""
    file = scratch_file()
    for record in statements.write(account.number, (x for _, x in with_balances(account, lines))):
        file.write(record)
    file.seek(0)
    return file
