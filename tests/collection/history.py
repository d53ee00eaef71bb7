"""What happened at the bank on one afternoon, and the ways in which its sources can report it."""

from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

from apps.collection import routes
from apps.collection.models import Conflict, Payment, VirtualAccount
from apps.collection.services import intake, issuing
from apps.sandbox.wiring import connect
from apps.tenancy.actors import SYSTEM
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import Protocol
from apps.transport.webhooks import WEBHOOK
from tests.collection.books import (
    REAL_ACCOUNT,
    at,
    balances,
    bill_of,
    faults,
    line,
    notice,
    scheme_of,
    statement,
    upload,
)

BILL, STANDING, PERSONAL = "9912339398893", "9912300000019", "99124A123456789"
CLOSED, UNKNOWN, NO_ACCOUNT, DEBIT = "9912300000020", "9912377777770", "", "debit"
ISSUED = (BILL, STANDING, PERSONAL)
TARGETS = (*ISSUED, CLOSED, UNKNOWN, NO_ACCOUNT, DEBIT)
WAYS = ("file", "batch", "api", "dated api", "notice", "short notice")


def set_up(cast):
    scheme = scheme_of(cast)
    by_id = scheme_of(cast, company_code="99124", check_mode="national_id", reference_length=None)
    issued = {
        BILL: bill_of(scheme, 1000, reference="3939889", due_date=date(2026, 12, 17)),
        STANDING: bill_of(scheme, None, reference="1"),
        PERSONAL: bill_of(by_id, None, reference="A123456789", payer_name="王小明"),
    }
    issuing.close_account(account=bill_of(scheme, 500, reference="2"), by=SYSTEM)
    for route, merchant in ((routes.REAL_TIME, cast.merchants[0]), (WEBHOOK, None)):
        connect(route, merchant=merchant, protocol=Protocol.HTTP, url="https://example.invalid/")
    Endpoint.objects.update(is_active=False)  # Messages are queued, and none is sent.
    return issued


class Entered(NamedTuple):
    to: str
    amount: int
    record: bytes
    report: dict
    booking_date: date


class History:
    """Movements are (target, amount, is reversed, seconds since the last). The cut-off falls among
    them, so the sequence starts again on Monday's booking date.
    """

    def __init__(self, movements):
        self.lines, self.balance = [], 100_000
        self._sequences, self._moment = Counter(), at("2026-12-18 16:59:58")
        for to, amount, is_reversed, seconds in movements:
            self._moment += timedelta(seconds=seconds)
            for signed in (amount, -amount)[: 1 + is_reversed]:
                self._enter(to, signed)

    def _enter(self, to, amount):
        day = 18 if self._moment <= at("2026-12-18 17:00") else 21
        direction, number = ("DB", "") if to == DEBIT else ("CR", to)
        self._sequences[day] += 1
        self.balance += -amount if to == DEBIT else amount
        when = {"time": f"{self._moment:%H%M%S}", "day": f"011512{day}", "actual_day": "01151218"}
        sequence = self._sequences[day]
        record = line(sequence, amount, self.balance, to=number, direction=direction, **when)
        report = {
            "real_account": REAL_ACCOUNT,
            "virtual_account": number,
            "direction": direction,
            "amount": amount,
            "occurred_at": self._moment,
            "sequence": sequence,
        }
        self.lines.append(Entered(to, amount, record, report, date(2026, 12, day)))

    def report(self, way, start=0, stop=None):
        """A file or a batch brings the lines from `start` to `stop`; the others, the first."""
        some = self.lines[start:stop]
        first = some[0]
        if way == "file":
            upload(statement(*(each.record for each in some)))
        elif way == "batch":
            intake.book_lines([each.report for each in some])
        elif way == "dated api":
            intake.book_line(**first.report, booking_date=first.booking_date)
        elif way == "api" or first.to in (NO_ACCOUNT, DEBIT):
            intake.book_line(**first.report)
        else:
            intake.receive_notice(notice(first.record, 100 + start, whole=way == "notice"))

    def total(self, *targets):
        return sum(each.amount for each in self.lines if each.to in targets)

    def assert_booked_once(self, issued):
        expected = {
            "opening": -100_000,
            "deposit": self.balance,
            "collected": -self.total(*ISSUED),
            "suspense": -self.total(CLOSED, UNKNOWN, NO_ACCOUNT),
            "other": self.total(DEBIT),
        }
        assert balances() == {book: amount for book, amount in expected.items() if amount}
        paid = {to: VirtualAccount.objects.get(pk=each.pk).paid for to, each in issued.items()}
        assert paid == {to: self.total(to) for to in ISSUED}
        booked = Payment.objects.order_by("booking_date", "sequence")
        assert [payment.record for payment in booked] == [each.record for each in self.lines]
        told = Delivery.objects.filter(endpoint__route=routes.REAL_TIME.key)
        assert told.count() == sum(each.to in ISSUED for each in self.lines)
        assert (Conflict.objects.exclude(state="settled").count(), faults()) == (0, [])
