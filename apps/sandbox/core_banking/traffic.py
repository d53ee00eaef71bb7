"""The drill's payers: each pays a new bill, which core banking reports in overlapping ways."""

import time
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from urllib.parse import parse_qs

from django.db.models import QuerySet
from django.utils import timezone

from apps.collection.formats.statements import Statement, StatementLine
from apps.collection.models import Channel, Payment, Scheme, Timetable, VirtualAccount
from apps.collection.routes import REAL_TIME
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.selectors.payments import payments
from apps.collection.services import timetables
from apps.sandbox import mailbox
from apps.sandbox.core_banking import teller
from apps.sandbox.core_banking.teller import Telling
from apps.sandbox.drill import Tally, Traffic
from apps.sandbox.site import finished_files
from apps.taiwan.dates import format_roc
from apps.transport.models import Endpoint

_SECONDS_BETWEEN_FILES = 8


@dataclass
class Payers(Traffic):
    # The id of each bill by its number. What was paid is in core banking's own books.
    bills: dict[str, str] = field(default_factory=dict)
    hour: datetime = field(default_factory=timezone.localtime)
    hour_ends: float = 0
    filed_at: tuple[int, int] | None = None

    def send(self) -> None:
        merchant = self.cast.merchants[len(self.bills) % 2]  # One has FTP, the other SFTP.
        scheme = Scheme.objects.filter(merchant=merchant).latest("id")
        amount = self.random.randrange(100, 5000)
        times = self.random.choice([1, 1, 2])  # Twice makes two identical payments.
        terms = {"scheme": str(scheme.pk), "amount": amount * times, "payer_name": "示範演練"}
        bill = self.api.post("virtual-accounts/", json=terms)
        self.bills[bill["number"]] = bill["id"]
        paying = {"number": bill["number"], "amount": amount, "channel": Channel.ATM}
        lines = [
            teller.pay(self.site, **paying, telling=self.random.choice(Telling.values))
            for _payment in range(times)
        ]
        for line in lines[: self.random.randrange(3)]:
            report = {
                "virtual_account": bill["number"],
                "amount": amount,
                "occurred_at": line.occurred_at.isoformat(),
                "sequence": line.sequence,
            }
            self.api.post("payments/", json=report)

    def attend(self) -> None:
        """Files and mail go by the clock, so theirs runs on to every next file at each change."""
        confirmed = self._payments().filter(is_on_statement=True).count()
        state = confirmed, Endpoint.objects.filter(is_active=True).count()
        if state != self.filed_at and time.monotonic() > self.hour_ends:
            day = current_booking_date() + timedelta(days=1)
            day_after = self.hour.replace(day.year, day.month, day.day, hour=1)
            longest = max(Timetable.objects.values_list("every_hours", flat=True))
            self.hour = max(self.hour + timedelta(hours=longest), day_after)
            timetables.send_what_is_due(self.hour)
            self.filed_at, self.hour_ends = state, time.monotonic() + _SECONDS_BETWEEN_FILES

    def tallies(self) -> dict[str, Tally]:
        taken = self._ours(teller.lines_entered(self.site))
        received = mailbox.contents(self.site)
        notices = (r for r in received if r.to == f"/{REAL_TIME.key}")
        # A notice may reach the merchant twice, but then with one serial, as one payment.
        heard = {tuple(parse_qs(notice.text)["Data"][0].split(",")[2:5]) for notice in notices}
        # Of two mails with one attachment's name, the merchant keeps the later.
        mails = {(r.to, n): file for r in reversed(received) for n, file in r.attachments.items()}
        folders = (self.site.home(name) / "upload" for name in self.site.accounts("merchant-"))
        files = [(path.name, path.read_bytes()) for f in folders for path in finished_files(f)]
        return {
            "books": self._books(taken),
            "notices": _compare(
                [(line.virtual_account, str(line.amount)) for line in taken],
                [(number, amount) for _serial, number, amount in heard if number in self.bills],
            ),
            "webhooks": self.webhooks({"payment.booked": self._payments()}),
            "merchants' files": _compare(taken, self._lines_in(files)),
            "mail": _compare(taken, self._lines_in((n, file) for (_to, n), file in mails.items())),
        }

    def _books(self, taken: list[StatementLine]) -> Tally:
        booked = list(self._payments())
        lines = _compare(taken, [payment.line for payment in booked if payment.is_on_statement])
        credited = Counter({bill.number: bill.paid for bill in self._bills()})
        for line in taken:
            credited[line.virtual_account or ""] -= line.amount
        short = sum(difference < 0 for difference in credited.values())
        over = sum(difference > 0 for difference in credited.values())
        extra = len(booked) - len(taken)
        return Tally(lines.sent, max(lines.lost, short), max(lines.doubled, over, extra))

    def _lines_in(self, files: Iterable[tuple[str, bytes]]) -> list[StatementLine]:
        """An hourly file runs on past the cut-off, so a line counts in the file of its own day."""
        return self._ours(
            line
            for name, content in files
            for line, _raw in Statement(content)
            if name.startswith(format_roc(line.booking_date))
        )

    def _ours(self, lines: Iterable[StatementLine]) -> list[StatementLine]:
        return [line for line in lines if line.virtual_account in self.bills]

    def _bills(self) -> QuerySet[VirtualAccount]:
        return VirtualAccount.objects.filter(pk__in=self.bills.values())

    def _payments(self) -> QuerySet[Payment]:
        return payments().filter(account_key__in=self._bills().values("key"))


def _compare(sent: Iterable[Hashable], arrived: Iterable[Hashable]) -> Tally:
    expected, found = Counter(sent), Counter(arrived)
    return Tally(expected.total(), (expected - found).total(), (found - expected).total())
