"""Reading an ACHP02 against pandas, and how the time to apply replies grows with their number."""

import io
from datetime import date

from django.utils import timezone

from apps.ach.formats import authorisations
from apps.ach.formats.authorisations import DETAIL, Authorisation
from apps.ach.models import BatchKind, Mandate, MandateState, Request
from apps.ach.models.mandates import match_key, user_key
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.services import batches
from apps.approvals.selectors import waiting_for
from apps.approvals.services import approve
from apps.sandbox import wiring
from apps.sandbox.clearing_house.people import payer
from apps.sandbox.counterparties import Cast
from apps.transport import inbox
from apps.transport.models import IncomingFile
from apps.transport.routes import Protocol
from apps.transport.storage import read_file, store_file
from benchmarks.harness import Benchmark, new_bank, report, seconds

_READ, _WARM_UP, _FEW, _MANY = 200_000, 100, 10_000, 100_000
_ROUNDS = 5
_REFUSED_EVERY = 10


def _records(count: int, *, day: date, bank: str) -> list[Authorisation]:
    """Each with a payer, an account and a user number of its own."""
    records = []
    for n in range(1, count + 1):
        who = payer(n, prefix="U")
        who["payer_account"] = who["payer_account"].zfill(16)
        who |= {"made_date": day, "presenting_bank": bank, "limit": n % 50 * 1000 or None}
        records.append(Authorisation(n, "530", "00000103", action="A", **who))
    return records


def read_vs_pandas() -> float:
    import pandas

    day, bank = timezone.localdate(), "9900014"
    records = _records(_READ, day=day, bank=bank)
    content = authorisations.write_requests(records, transaction_date=day, sender=bank)
    if (file := authorisations.read(content)).problems or file.records != records:
        raise RuntimeError("The file was not read as it was written.")
    del records, file
    widths = [field.width for field in DETAIL.fields.values()]

    def with_pandas() -> object:
        return pandas.read_fwf(io.BytesIO(content), widths=widths, dtype=str, header=None)

    rounds = [
        (seconds(lambda: authorisations.read(content)), seconds(with_pandas))
        for _ in range(_ROUNDS)
    ]
    ours, theirs = min(each[0] for each in rounds), min(each[1] for each in rounds)
    report(f"{_READ / ours:,.0f} records a second, validated; pandas {_READ / theirs:,.0f}")
    return theirs / ours


def _queue_mandates(cast: Cast, count: int) -> None:
    """As `enter_mandate` leaves them, but all at once."""
    merchant, mandates, requests = cast.merchants[0], [], []
    copied = ("originator_id", "transaction_code", "payer_bank", "payer_account", "payer_id")
    for record in _records(count, day=timezone.localdate(), bank=cast.bank.branch_code):
        both = {"merchant": merchant, "match_key": match_key(record)}
        terms = {name: getattr(record, name) for name in (*copied, "user_number", "limit")}
        mandates.append(Mandate(**both, **terms, user_key=user_key(record.user_number)))
        asked = {name: getattr(record, name) for name in ("action", "made_date", "presenting_bank")}
        line = authorisations.write_record(record).decode()
        requests.append(Request(**both, **asked, mandate=mandates[-1], line=line))
    Mandate.objects.bulk_create(mandates, 5000)
    Request.objects.bulk_create(requests, 5000)


def _seconds_to_apply(count: int) -> float:
    """From the stored file to the commit, as a worker does it."""
    with new_bank() as cast:
        wiring.connect(CLEARING_HOUSE, protocol=Protocol.BY_HAND)
        _queue_mandates(cast, count)
        batch = batches.gather(kind=BatchKind.REQUESTS, by=cast.maker)
        approve(approval=waiting_for(cast.checker).get(), by=cast.checker)
        batch.refresh_from_db()
        sent = authorisations.read(read_file(batch.file) if batch.file else b"")
        lines = [
            authorisations.reply_to(line, "0" if number % _REFUSED_EVERY else "1")
            for number, _record, line in sent.in_v10()
        ]
        content = authorisations.write_replies(
            lines, transaction_date=sent.transaction_date, sender="9920014"
        )
        del sent, lines
        file = store_file("ACHR02", content)
        incoming = IncomingFile.objects.create(route=CLEARING_HOUSE.key, file=file)
        taken = seconds(lambda: inbox.apply_file(incoming.pk))
        if (
            Mandate.objects.filter(state=MandateState.ACTIVE).count()
            != count - count // _REFUSED_EVERY
        ):
            raise RuntimeError("The replies were not applied.")
    report(f"{count:,} replies in {taken:.1f} s")
    return taken


def reply_time_10x() -> float:
    _seconds_to_apply(_WARM_UP)  # Or what is loaded only once would flatter the ratio.
    few = _seconds_to_apply(_FEW)
    return _seconds_to_apply(_MANY) / few


BENCHMARKS = [
    Benchmark("ach_read_vs_pandas", "≥ 1.5", read_vs_pandas),
    Benchmark("ach_reply_time_10x", "≤ 12", reply_time_10x),
]
