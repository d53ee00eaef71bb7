"""Booking against django-hordak, the import's memory, and pages as the payments pile up.

Durability and row-level security are on. Every line pays an issued account, and its merchant has
a real-time endpoint, so each is matched, posted and queued for notice.
"""

import multiprocessing
import statistics
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from functools import cache, partial
from itertools import islice
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Any, NamedTuple
from uuid import UUID

import django
import psutil
from django.conf import settings
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from hordak.models import Account as HordakAccount
from moneyed import Money
from rest_framework.pagination import Cursor

from apps.collection import routes
from apps.collection.formats import notices, statements
from apps.collection.formats.notices import Notice
from apps.collection.formats.statements import StatementLine
from apps.collection.models import Payment, Scheme, VirtualAccount
from apps.collection.models.accounts import account_key
from apps.collection.services import intake, schemes
from apps.rest.paging import CursorPagination
from apps.sandbox import servers, wiring
from apps.sandbox.counterparties import Cast
from apps.sandbox.site import Site
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import User
from apps.tenancy.roles import Role
from apps.tenancy.scope import tenant_scope
from apps.transport import inbox
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import Protocol
from apps.transport.sending import send_due
from benchmarks.harness import Benchmark, new_bank, report, seconds

_AMOUNT = 1500
_DAYS = 30
_PAYMENTS_PER_PAYER = 10


class Imported(NamedTuple):
    cast: Cast
    numbers: list[str]
    worker_bytes: int
    database_bytes: int


def statement_import_vs_hordak() -> float:
    lines, transfers = 100_000, 1000
    with new_bank() as cast, NamedTemporaryFile() as file:
        scheme = _scheme(cast)
        _write(file, scheme, _issue(scheme, lines, amount=_AMOUNT), lines)
        # The baseline runs on both sides of the import, in case the machine's load changes.
        before = seconds(partial(_hordak_transfers, transfers))
        empty = _database_size()
        ours = lines / seconds(partial(_import, file))
        grown = _database_size() - empty
        theirs = 2 * transfers / (before + seconds(partial(_hordak_transfers, transfers)))
        _require_all_paid(lines)
    report(f"{ours:,.0f} lines/s, each paying its own bill; hordak {theirs:,.0f} transfers/s")
    report(f"the database grew by {grown // lines:,} bytes a line")
    return ours / theirs


def single_booking_vs_hordak() -> float:
    """Notices back to back, so that a backlog builds up. Only a message that finds none has to
    wake a sender through the queue; the rate at which every one does is reported too.
    """
    rounds, each, spaced = 10, 200, 200
    total = rounds * each
    with new_bank() as cast:
        scheme = _scheme(cast)
        lines = _lines(scheme, _issue(scheme, total + spaced, amount=_AMOUNT), total + spaced)
        receipts = iter([partial(intake.receive_notice, _notice(line)) for line in lines])
        ours = theirs = waking = 0.0
        for _round in range(rounds):
            ours += sum(map(seconds, islice(receipts, each)))
            theirs += seconds(partial(_hordak_transfers, each))
        for receipt in receipts:
            Delivery.objects.filter(state="pending").update(state="delivered")
            waking += seconds(receipt)
        _require_all_paid(total + spaced)
    report(f"{total / ours:,.0f} notices/s, from body to commit; hordak {total / theirs:,.0f}/s")
    report(f"{spaced / waking:,.0f} notices/s when each has to wake a sender")
    report(f"{_sending_rate():,.0f} notices/s sent to one merchant on loopback")
    return theirs / ours


def import_memory_10x() -> float:
    small, large = _imported(100_000), _imported(1_000_000)
    report(f"worker: {small.worker_bytes >> 20} MB, then {large.worker_bytes >> 20} MB")
    report(
        f"its session in PostgreSQL: {small.database_bytes >> 20}, {large.database_bytes >> 20} MB"
    )
    return large.worker_bytes / small.worker_bytes


def page_time_100x() -> float:
    small, large = _page_times(_imported(10_000)), _page_times(_imported(1_000_000))
    for page in small:
        report(f"{page}: {small[page] * 1000:.0f} ms, then {large[page] * 1000:.0f} ms")
    return max(large[page] / small[page] for page in small)


def _sending_rate() -> float:
    count, site = 200, Site(settings.SANDBOX_DIR)
    with new_bank() as cast, servers.running(site):
        scheme = _scheme(cast, receiver=site.url("receiver/notices"))
        for line in _lines(scheme, _issue(scheme, count, amount=_AMOUNT), count):
            intake.receive_notice(_notice(line))
        taken = seconds(partial(send_due, Endpoint.objects.get().pk))
        return Delivery.objects.filter(state="delivered").count() / taken


def _database_size() -> int:
    [(size,)] = sql.execute("SELECT pg_database_size(current_database())")
    return int(size)


@cache
def _hordak_accounts() -> list[Any]:
    return [HordakAccount.objects.create(name=kind, type=kind) for kind in ("IN", "AS")]


def _hordak_transfers(count: int) -> None:
    income, deposit = _hordak_accounts()
    for _transfer in range(count):
        income.transfer_to(deposit, Money(_AMOUNT, "TWD"))


def _scheme(cast: Cast, receiver: str = "https://merchant.invalid/") -> Scheme:
    [merchant] = cast.merchants
    wiring.connect(routes.REAL_TIME, merchant=merchant, protocol=Protocol.HTTP, url=receiver)
    account = schemes.open_real_account(
        merchant=merchant,
        number="0000940000001",
        opening_balance=0,
        opening_date=timezone.localdate() - timedelta(days=_DAYS + 1),
        by=SYSTEM,
    )
    return schemes.add_scheme(
        real_account=account,
        name="Fees",
        company_code="99123",
        reference_length=8,
        check_mode="account",
        channels=["atm"],
        by=SYSTEM,
    )


def _issue(scheme: Scheme, count: int, *, amount: int | None) -> list[str]:
    numbers = [scheme.number_for(f"{n:08d}", amount) for n in range(count)]
    owners = {"merchant": scheme.merchant, "real_account": scheme.real_account, "scheme": scheme}
    accounts = (
        VirtualAccount(number=number, key=account_key(number), amount=amount, **owners)
        for number in numbers
    )
    VirtualAccount.objects.bulk_create(accounts, batch_size=2000)
    _analyse(VirtualAccount._meta.db_table)
    return numbers


def _lines(scheme: Scheme, numbers: list[str], count: int) -> Iterator[StatementLine]:
    """Spread over a month, and in another order than the accounts were issued in."""
    start: datetime = timezone.localtime().replace(microsecond=0) - timedelta(days=_DAYS)
    for n in range(count):
        moment = start + timedelta(seconds=n * _DAYS * 86_400 // count)
        yield StatementLine(
            real_account=scheme.real_account.number,
            booking_date=moment.date(),
            occurred_at=moment,
            sequence=n % 100_000,
            amount=_AMOUNT,
            balance=_AMOUNT * (n + 1),
            category="1",
            summary="ＡＴＭ跨行轉",
            payer_bank="822",
            payer_account=f"{n:016d}",
            **statements.account_fields(numbers[n * 7919 % len(numbers)]),
        )


def _notice(line: StatementLine) -> bytes:
    notice = Notice(
        notice_date=line.booking_date,
        channel="銀行",
        serial=line.sequence,
        virtual_account=line.virtual_account or "",
        amount=line.amount,
        occurred_at=line.occurred_at,
        line=line,
    )
    return notices.write(notice)


def _write(file: IO[bytes], scheme: Scheme, numbers: list[str], count: int) -> None:
    file.writelines(statements.write(scheme.real_account.number, _lines(scheme, numbers, count)))
    file.flush()


def _import(file: IO[bytes]) -> None:
    """What an upload and then the worker do."""
    incoming, _is_new = inbox.receive(route=routes.STATEMENTS, name="s", content=file, by=SYSTEM)
    inbox.apply_file(incoming.pk)


def _require_all_paid(count: int) -> None:
    done = (Payment.objects.filter(outcome__in=["paid", "received"]), Delivery.objects.all())
    if (counts := [rows.count() for rows in done]) != [count, count]:
        raise RuntimeError(f"Of {count} lines, these were matched and queued: {counts}.")


def _analyse(table: str = "") -> None:
    """What autovacuum would have done by the time anyone looked."""
    with connection.cursor() as cursor:
        cursor.execute(f"ANALYZE (SKIP_LOCKED) {table}")


@cache
def _imported(count: int) -> Imported:
    """A bank into which a fresh process has imported this many payments."""
    with new_bank() as cast, NamedTemporaryFile() as file:
        scheme = _scheme(cast)
        numbers = _issue(scheme, count // _PAYMENTS_PER_PAYER, amount=None)
        _write(file, scheme, numbers, count)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), django.setup) as worker:
            peaks = worker.submit(_peaks_of_import, cast.bank.pk, Path(file.name)).result()
        _analyse()
        _require_all_paid(count)
    return Imported(cast, numbers, *peaks)


def _peaks_of_import(bank_id: UUID, path: Path) -> tuple[int, int]:
    """The most memory that this process held, and that its database session held privately."""
    connection.ensure_connection()
    worker, session = psutil.Process(), psutil.Process(connection.connection.info.backend_pid)
    samples, finished = [], threading.Event()

    def watch() -> None:
        while not finished.wait(0.02):
            held = session.memory_info()
            samples.append((worker.memory_info().rss, held.rss - getattr(held, "shared", 0)))

    threading.Thread(target=watch, daemon=True).start()
    with tenant_scope(bank_id), path.open("rb") as file:
        _import(file)
    finished.set()
    return max(ours for ours, _theirs in samples), max(theirs for _ours, theirs in samples)


def _page_times(imported: Imported) -> dict[str, float]:
    times: dict[str, float] = {}
    with tenant_scope(imported.cast.bank.pk):
        payments, search = reverse("collection:payments"), reverse("desk:search")
        # The cursor that someone would hold after paging nine tenths of the way down.
        deep = Payment.objects.order_by("occurred_at")[Payment.objects.count() // 10].occurred_at
        paging: Any = CursorPagination()
        paging.base_url = payments
        deep_page = paging.encode_cursor(Cursor(0, False, str(deep)))  # type: ignore[arg-type]
        for role in (Role.MAKER, Role.MERCHANT_VIEWER):
            client = Client(SERVER_NAME="localhost")
            client.force_login(User.objects.get(role=role))
            pages: dict[str, Callable[[], Any]] = {
                "payment list": partial(client.get, payments),
                "search": partial(client.post, search, {"text": imported.numbers[7]}),
                "deep paging": partial(client.get, deep_page),
                "dashboard": partial(client.get, reverse("home")),
            }
            times |= {f"{name} ({role})": _median_time(page) for name, page in pages.items()}
    return times


def _median_time(page: Callable[[], Any]) -> float:
    if (response := page()).status_code != 200 or b"NT$" not in response.content:
        raise RuntimeError(f"{response.request['PATH_INFO']} showed no money.")
    return statistics.median(seconds(page) for _visit in range(21))


BENCHMARKS = [
    Benchmark("statement_import_vs_hordak", "≥ 30", statement_import_vs_hordak),
    Benchmark("single_booking_vs_hordak", "≥ 1", single_booking_vs_hordak),
    Benchmark("page_time_100x", "≤ 2", page_time_100x),
    Benchmark("import_memory_10x", "≤ 1.5", import_memory_10x),
]
