"""An arrival with a booked line's second and content, but with another number or balance.

It is that line again, or its twin. A statement shows every line between its ends, so the question
is left only at those ends, and for a notice or API call that comes after the statement.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum
from functools import cache
from typing import NamedTuple
from uuid import UUID

from apps.collection.models import StatementDay
from apps.collection.services.staging import UNCLAIMED, net_of
from apps.tenancy import sql

Place = tuple[datetime, int]


# Notices and API calls keep their numbers, so two of them with different ones are twins.
_PAIRS = f"""
SELECT a.real_account_id, p.booking_date, a.occurred_at, {net_of("a")},
       a.id, a.sequence, a.balance, p.id, p.sequence, p.balance
FROM arrival AS a JOIN collection_payment AS p USING (real_account_id, occurred_at)
WHERE a.verdict IS NULL AND a.sequence IS NOT NULL AND p.sequence IS NOT NULL AND {UNCLAIMED}
  AND (p.direction, p.amount, p.account_key)
      IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
  AND (%(on_statement)s OR p.is_on_statement AND p.live_sequence IS NULL)
ORDER BY a.id, p.outcome = 'voided', p.sequence
"""  # noqa: S608 - only constants are filled in
_ENDS_OF_THE_FILE = f"""
(SELECT occurred_at, sequence, balance - {net_of("a")} FROM arrival AS a ORDER BY 1, id LIMIT 1)
UNION ALL
(SELECT occurred_at, sequence, balance FROM arrival ORDER BY 1 DESC, id DESC LIMIT 1)
"""  # noqa: S608 - only constants are filled in
# A booked line has another balance now, or something new stands where a booked line stood.
_IS_A_CORRECTION = f"""
SELECT FROM arrival AS a JOIN collection_payment AS p ON p.id = a.payment_id
WHERE a.balance <> p.balance
UNION ALL
SELECT FROM arrival AS a
JOIN collection_payment AS p USING (real_account_id, booking_date, sequence)
WHERE a.verdict IS NULL AND a.balance - {net_of("a")} = p.balance - {net_of("p")}
LIMIT 1
"""  # noqa: S608 - only constants are filled in
_BALANCES = f"""
SELECT balance - {net_of("p")}, balance FROM collection_payment AS p
WHERE (real_account_id, occurred_at) = (%(account)s, %(moment)s) AND balance IS NOT NULL
"""  # noqa: S608 - only constants are filled in
_RECORD = "UPDATE arrival SET verdict = %(verdict)s, payment_id = %(payment)s WHERE id = %(id)s"


class _Finding(Enum):
    SAME = "known"
    UNCLEAR = "lookalike"
    TWIN = None


class _Line(NamedTuple):
    real_account_id: UUID
    booking_date: date
    occurred_at: datetime
    net: int
    id: UUID
    sequence: int
    balance: int | None


@dataclass(frozen=True)
class _Stretch:
    """What statements have shown, from one line to another."""

    first: Place
    opening: int
    last: Place
    closing: int

    def judge(self, other: _Line) -> _Finding:
        """Whether a line that resembles one shown here is that line, or lies just outside."""
        moment = other.occurred_at
        if self.first[0] < moment < self.last[0]:
            return _Finding.SAME
        if other.balance is None:
            is_within = self.first <= (moment, other.sequence) <= self.last
            return _Finding.SAME if is_within else _Finding.UNCLEAR
        return _Finding.TWIN if self._is_chained_to(other, other.balance) else _Finding.UNCLEAR

    def _is_chained_to(self, line: _Line, balance: int) -> bool:
        """Its balances lead to the opening or follow from the closing, through booked lines."""
        found = sql.execute(_BALANCES, account=line.real_account_id, moment=line.occurred_at)
        steps = found.fetchall()
        leads_in = balance in _reached(self.opening, (step[::-1] for step in steps))
        follows = balance - line.net in _reached(self.closing, steps)
        moment = line.occurred_at
        return (leads_in and moment <= self.first[0]) or (follows and moment >= self.last[0])


def judge(*, on_statement: bool) -> None:
    """Give a verdict to each staged arrival that is, or may be, a booked line."""
    resembled: defaultdict[_Line, list[_Line]] = defaultdict(list)
    for row in sql.execute(_PAIRS, on_statement=on_statement).fetchall():
        resembled[_Line(*row[:7])].append(_Line(*row[:4], *row[7:]))
    if not resembled:
        return
    is_correction = bool(sql.execute(_IS_A_CORRECTION).rowcount)
    file = _stretch_of_the_file() if on_statement else None
    stretch_of_the_day, claimed = cache(_stretch_of_the_day), set()

    def findings(arrival: _Line) -> Iterator[tuple[_Finding, UUID]]:
        for booked in (each for each in resembled[arrival] if each.id not in claimed):
            if is_correction:
                yield _Finding.SAME, booked.id
            elif file:
                yield file.judge(booked), booked.id
            else:
                day = stretch_of_the_day(booked.real_account_id, booked.booking_date)
                yield day.judge(arrival) if day else _Finding.UNCLEAR, booked.id

    for arrival in resembled:
        doubts = (found for found in findings(arrival) if found[0] is not _Finding.TWIN)
        if best := min(doubts, key=lambda found: found[0] is _Finding.UNCLEAR, default=None):
            finding, payment_id = best
            claimed.add(payment_id)
            sql.execute(_RECORD, verdict=finding.value, payment=payment_id, id=arrival.id)


def _stretch_of_the_file() -> _Stretch:
    first, last = sql.execute(_ENDS_OF_THE_FILE)
    return _Stretch(first[:2], first[2], last[:2], last[2])


def _stretch_of_the_day(real_account_id: UUID, booking_date: date) -> _Stretch | None:
    days = StatementDay.objects.filter(real_account_id=real_account_id, booking_date=booking_date)
    if not (day := days.first()):
        return None
    first, last = (day.first_line_at, day.first_sequence), (day.last_line_at, day.last_sequence)
    return _Stretch(first, day.opening_balance, last, day.closing_balance)


def _reached(start: int, steps: Iterable[tuple[int, ...]]) -> set[int]:
    onward = defaultdict(list)
    for here, there in steps:
        onward[here].append(there)
    reached, to_visit = set(), [start]
    while to_visit:
        reached.add(balance := to_visit.pop())
        to_visit += onward.pop(balance, ())
    return reached
