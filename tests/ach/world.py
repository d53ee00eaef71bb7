"""What really happens at the clearing house and the payers' banks. It knows only files' bytes."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from tests.ach.exchange import returned

PAID, NEVER_EXCHANGED = "00", "91"
CUT_OFF = time(14)
HOLIDAYS = {date(2026, 12, 25), date(2027, 1, 1)}


def roc(day):
    return b"%04d%02d%02d" % (day.year - 1911, day.month, day.day)


@dataclass(eq=False)
class Presentation:
    """One record that reached the clearing house, and what became of it."""

    line: bytes
    day: date
    file_number: int
    code: str

    def __repr__(self):
        return f"<{self.payer} {self.amount} on {self.day} #{self.sequence}: {self.code}>"

    @property
    def key(self):
        return self.day, self.sequence

    @property
    def payer(self):
        return self.line[116:136].strip().decode()

    @property
    def sequence(self):
        return int(self.line[6:14])

    @property
    def amount(self):
        return int(self.line[60:70])

    @property
    def is_paid(self):
        return self.code == PAID

    def answer(self, *, misdated=False):
        day = self.day + timedelta(days=200) if misdated else self.day
        return returned(self.line, self.code, day=roc(day))


@dataclass
class World:
    """`fates` has the codes that each payer's bank will give, in turn. After those it pays."""

    fates: dict[str, list[str]]
    lists_successes: bool
    closed: set[date] = field(default_factory=lambda: set(HOLIDAYS))
    files: list[bytes] = field(default_factory=list)
    presentations: list[Presentation] = field(default_factory=list)
    written: int = 0

    def is_open(self, day):
        return day.weekday() < 5 and day not in self.closed

    def next_open(self, day):
        return next(d for n in range(1, 30) if self.is_open(d := day + timedelta(days=n)))

    def debit_date(self, day):
        """A file that had arrived before its day was closed is exchanged on the next."""
        return self.next_open(day if self.is_open(day) else self.next_open(day))

    def take(self, content, *, now):
        """A file arrives. Whatever is in it is debited, as often as it comes."""
        header, *lines, _trailer = content.splitlines()
        day = date(int(header[9:13]) + 1911, int(header[13:15]), int(header[15:17]))
        assert self.is_open(day), "a file went for a day with no exchange"
        assert now <= datetime.combine(day, CUT_OFF, now.tzinfo), "a file went after its cut-off"
        self.files.append(content)
        new = [Presentation(line, day, len(self.files), PAID) for line in lines]
        for each in new:
            each.code = self.fates[each.payer].pop(0) if self.fates[each.payer] else PAID
        self.presentations += new
        return new

    def days(self):
        return sorted({each.day for each in self.presentations})

    def presented_on(self, day):
        return [each for each in self.presentations if each.day == day]

    def presented_to(self, payer):
        return [each for each in self.presentations if each.payer == payer]

    def find(self, day, sequence):
        return next((each for each in self.presentations if each.key == (day, sequence)), None)

    def never_exchanged(self, day):
        return [each for each in self.presented_on(day) if each.code == NEVER_EXCHANGED]

    def answered_by_banks(self, day):
        unlisted = {NEVER_EXCHANGED} if self.lists_successes else {NEVER_EXCHANGED, PAID}
        return [each for each in self.presented_on(day) if each.code not in unlisted]

    def debited(self):
        totals = Counter()
        for each in self.presentations:
            totals[each.payer] += each.amount * each.is_paid
        return totals

    def credit_for(self, file_number):
        return sum(
            p.amount for p in self.presentations if p.file_number == file_number and p.is_paid
        )

    def file_of(self, lines, *, answering, on, old_layout=False):
        """An ACHR01, with its records numbered afresh and a time of its own."""
        self.written += 1
        lines = [line[:6] + b"%08d" % n + line[14:] for n, line in enumerate(lines, self.written)]
        parties, total = b"99902509900014", sum(int(line[60:70]) for line in lines)
        header = b"BOFACHR01%s09%02d%02d%s" % (roc(on), *divmod(self.written, 60), parties)
        trailer = b"EOFACHR01%s%s%08d%016d%s" % (
            roc(on),
            parties,
            len(lines),
            total,
            roc(answering),
        )
        if old_layout:
            rows = [row.ljust(160) for row in (header, *map(_narrowed, lines), trailer)]
        else:
            rows = [row.ljust(250) for row in (header + b"V10", *lines, trailer)]
        return b"".join(row + b"\r\n" for row in rows)


def _narrowed(line):
    """Without the first two places of both sequence numbers and both accounts."""
    return line[:6] + line[8:21] + line[23:44] + line[46:107] + line[109:156]
