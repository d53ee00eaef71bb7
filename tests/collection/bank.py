"""What really happened at the bank, and what the books should make of it, without the portal."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import count

from tests.collection.books import line

BILL, SPARE, STANDING = "9912339398893", "9912300000020", "9912300000019"
UNKNOWN, NO_ACCOUNT, DEBIT = "9912377777770", "", "debit"
ISSUED = (BILL, SPARE, STANDING)
OPENING_BALANCE, CUT_OFF = 100_000, time(17)


@dataclass(frozen=True)
class Line:
    at: datetime
    to: str
    amount: int
    day: date
    sequence: int
    balance: int
    serial: int

    @property
    def content(self):
        return self.at, self.to, self.amount

    @property
    def number(self):
        return "" if self.to == DEBIT else self.to

    @property
    def direction(self):
        return "DB" if self.to == DEBIT else "CR"

    @property
    def net(self):
        return -self.amount if self.to == DEBIT else self.amount

    @property
    def record(self):
        when = {"time": f"{self.at:%H%M%S}", "day": roc(self.day), "actual_day": roc(self.at)}
        how = {"to": self.number, "direction": self.direction}
        return line(self.sequence, self.amount, self.balance, **how, **when)


def roc(day):
    return f"{day.year - 1911:04d}{day:%m%d}"


class Bank:
    def __init__(self):
        self.lines, self.closed_days = [], set()
        # Lines that a source reported, though they never happened.
        self.invented = []
        # People's decisions: when an account was closed, and where a line's money was put.
        self.closed_at, self.placed = {}, {}
        self._serials = count(1)

    @property
    def balance(self):
        return self.lines[-1].balance if self.lines else OPENING_BALANCE

    @property
    def days(self):
        return sorted({each.day for each in self.lines})

    def lines_on(self, day):
        return [each for each in self.lines if each.day == day]

    def enter(self, at, to, amount):
        self.lines.append(self._next_line(at, to, amount))
        return self.lines[-1]

    def invent(self, at, to, amount):
        """Under a number that no real line has, and with no balance to give."""
        phantom = self._next_line(at, to, amount)
        self.invented.append(replace(phantom, sequence=900 + phantom.serial))
        return self.invented[-1]

    def garble(self, real):
        wrong = replace(real, amount=real.amount + 1, balance=real.balance + 1)
        self.invented.append(wrong)
        return wrong

    def reversible(self):
        taken = set(self._originals().values())
        paid_in = (each for each in self.lines if each.amount > 0 and each.to != DEBIT)
        return [each for each in paid_in if each not in taken]

    def happened(self):
        return Counter(each.content for each in self.lines)

    def holdings(self):
        """How much is on each virtual account, in suspense, and among other movements."""
        held, originals = Counter(), self._originals()
        for each in self.lines:
            if each.content in self.placed:
                held.update(self.placed[each.content])
            elif each.to == DEBIT:
                held["other"] -= each.amount
            else:
                reached = self._stays_on_its_account(originals.get(each, each))
                held[each.to if reached else "suspense"] += each.amount
        return held

    def _stays_on_its_account(self, payment):
        was_open = payment.to not in self.closed_at or payment.at < self.closed_at[payment.to]
        return payment.to in ISSUED and was_open and payment.content not in self.placed

    def _originals(self):
        """A reversal takes back the latest payment of its account and amount that still stands."""
        standing, originals = defaultdict(list), {}
        for each in sorted(self.lines, key=lambda each: (each.at, each.amount < 0)):
            if each.amount > 0:
                standing[each.to, each.amount].append(each)
            else:
                originals[each] = standing[each.to, -each.amount].pop()
        return originals

    def _next_line(self, at, to, amount):
        day = at.date() + timedelta(days=at.time() > CUT_OFF)
        while day.weekday() > 4 or day in self.closed_days:
            day += timedelta(days=1)
        entered = Line(at, to, amount, day, len(self.lines_on(day)) + 1, 0, next(self._serials))
        return replace(entered, balance=self.balance + entered.net)
