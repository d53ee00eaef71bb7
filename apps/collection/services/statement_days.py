"""How much of each booking date the statement files have shown, and whether they join up."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime

from apps.collection.formats.statements import DETAIL, StatementLine
from apps.collection.models import RealAccount, StatementDay
from apps.collection.models.payments import BANK_LINE
from apps.collection.selectors import balances
from apps.files.lines import Line
from apps.files.problems import Problem, Severity
from apps.taiwan.language import Phrase
from apps.transport.models import IncomingFile

Balances = Counter[int | None]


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
            if not kept or self._opens(day, first):
                day.first_line_at, day.first_sequence = _place(first)
                day.opening_balance = first.balance - first.net
            if not kept or self._closes(day, last):
                day.last_line_at, day.last_sequence = _place(last)
                day.closing_balance, day.file = last.balance, file
            day.save()

    def _opens(self, day: StatementDay, first: StatementLine) -> bool:
        if first.occurred_at != day.first_line_at:
            return first.occurred_at < day.first_line_at
        before, after = self._balances_around(first)
        by_number = first.sequence <= day.first_sequence
        return _is_the_end(first.balance - first.net, day.opening_balance, before, after, by_number)

    def _closes(self, day: StatementDay, last: StatementLine) -> bool:
        if last.occurred_at != day.last_line_at:
            return last.occurred_at > day.last_line_at
        before, after = self._balances_around(last)
        by_number = last.sequence >= day.last_sequence
        return _is_the_end(last.balance, day.closing_balance, after, before, by_number)

    def _balances_around(self, line: StatementLine) -> tuple[Balances, Balances]:
        """Before and after each line that the statements have shown in this line's second."""
        shown = self._account.payments.filter(
            BANK_LINE, occurred_at=line.occurred_at, is_on_statement=True
        ).defer("record")
        return Counter(p.balance_before for p in shown), Counter(p.balance for p in shown)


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


def _is_the_end(new: int, kept: int, outer: Balances, inner: Balances, by_number: bool) -> bool:
    """Files number their lines as they like, so within a second the chain of balances decides."""
    ends = outer - inner
    if new in outer and (new in ends) != (kept in ends):
        return new in ends
    return by_number


def _place(line: StatementLine) -> tuple[datetime, int]:
    return line.occurred_at, line.sequence
