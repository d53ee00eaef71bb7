"""How much of each booking date the statement files have shown, and whether they join up."""

from collections.abc import Iterator
from datetime import date, datetime

from apps.collection.formats.statements import DETAIL, StatementLine
from apps.collection.models import RealAccount, StatementDay
from apps.collection.selectors import balances
from apps.files.lines import Line
from apps.files.problems import Problem, Severity
from apps.taiwan.language import Phrase
from apps.transport.models import IncomingFile


class Coverage:
    """The first and the last line of each booking date in one file."""

    def __init__(self, account: RealAccount) -> None:
        self._account = account
        self._first: dict[date, StatementLine] = {}
        self._last: dict[date, StatementLine] = {}

    def add(self, line: StatementLine) -> None:
        self._first.setdefault(line.booking_date, line)
        self._last[line.booking_date] = line

    def keep(self, file: IncomingFile) -> None:
        """A day's files may be cumulative or in parts, and come in any order. Hold the lock."""
        for booking_date, first in self._first.items():
            last = self._last[booking_date]
            kept = self._account.statement_days.filter(booking_date=booking_date).first()
            day = kept or StatementDay(real_account=self._account, booking_date=booking_date)
            if not kept or _place(first) <= (day.first_line_at, day.first_sequence):
                day.first_line_at, day.first_sequence = _place(first)
                day.opening_balance = first.balance - first.net
            if not kept or _place(last) >= (day.last_line_at, day.last_sequence):
                day.last_line_at, day.last_sequence = _place(last)
                day.closing_balance, day.file = last.balance, file
            day.save()


def opening_warnings(account: RealAccount, first: StatementLine, raw: Line) -> Iterator[Problem]:
    stated = first.balance - first.net
    if first.booking_date < account.opening_date:
        reason = Phrase(
            "This is before the account's opening date, %(date)s. Such lines are booked, but the "
            "opening balance is taken to include them.",
            date=account.opening_date,
        )
        field, code = "booking_date", "before_opening"
    elif stated == balances.balance_at_start(account, first.booking_date):
        return
    elif stated != (held := balances.balance_before(account, first)):
        reason = Phrase(
            "The file opens at %(stated)s, but the books stood at %(held)s. "
            "An earlier statement may be missing.",
            stated=f"{stated:,}",
            held=f"{held:,}",
        )
        field, code = "balance", "balance_break"
    else:
        return
    yield DETAIL.problem(field, code, reason, line=raw.number, severity=Severity.WARNING)


def _place(line: StatementLine) -> tuple[datetime, int]:
    return line.occurred_at, line.sequence
