"""How the check after a draw grows with the number of invoices, all of them in its period."""

from statistics import median

from django.db import connection, transaction

from apps.customers.services import customer_for
from apps.einvoice.formats.prizes import TIERS, WinningNumbers
from apps.einvoice.models import Invoice
from apps.einvoice.services.draws import record_draw
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM
from apps.transport import endpoints
from apps.transport.routes import Protocol
from apps.transport.webhooks import WEBHOOK
from apps.vault.cipher import seal
from benchmarks.harness import Benchmark, new_bank, report, seconds

SIZES = (100_000, 1_000_000)
_RUNS = 5
_NUMBERS = WinningNumbers(
    period="11412",
    special=["97023797"],
    grand=["00507588"],
    first=["92377231", "05232592", "78125249"],
    extra_sixth=[],
    amounts=dict(
        zip(TIERS, (10**7, 2 * 10**6, 200_000, 40_000, 10_000, 4000, 1000, 200), strict=True)
    ),
)
# The multiplier shares no factor with 10, so the numbers differ and their endings are even.
_FILL = f"""
INSERT INTO einvoice_invoice (
    id, bank_id, created_at, customer_id, source, number, period, issue_date, amount, currency,
    seller, seller_name, seller_address, buyer, random_code, check_field, state, platform_status,
    has_details, detail_queries, is_donatable, is_donated, love_code, prize, is_cloud_checked,
    is_listed, may_have_won
)
SELECT {sql.NEXT_ID}, %(bank)s, now(), %(customer)s, 'carrier',
       'AB' || lpad((n * 61803399::bigint %% 100000000)::text, 8, '0'), '11412',
       date '2025-11-01' + n %% 61, 30 + n %% 900, 'TWD', '00001004', 'Shop', '', '', %(blank)s,
       %(blank)s, 'issued', '2', true, 0, false, false, '', '', false, true, false
FROM generate_series(1, %(size)s::int) AS n
"""  # noqa: S608


def prize_check_time_10x() -> float:
    small, large = map(_check_time, SIZES)
    return large / small


def _check_time(size: int) -> float:
    with new_bank() as cast:
        customer = customer_for(id_number="A123456789", name="Customer", by=SYSTEM)
        # No run commits, so nothing is ever sent to it.
        listener = {"protocol": Protocol.HTTP, "url": "http://127.0.0.1:9/"}
        endpoints.add_endpoint(route=WEBHOOK, **listener, merchant=None, by=cast.admin)
        filling = {"customer": customer.pk, "blank": seal(b""), "size": size}
        sql.execute(_FILL, id_prefix=sql.new_id_prefix(), **filling)
        sql.execute("VACUUM ANALYZE einvoice_invoice")
        times = []
        for _run in range(_RUNS):
            with transaction.atomic():
                times.append(seconds(_check))
                winners = Invoice.objects.exclude(prize="").count()
                transaction.set_rollback(True)
    if winners != size * 3 // 1000:
        raise RuntimeError(f"Three in a thousand of {size} invoices win, not {winners}.")
    report(f"{size:,} invoices, {winners:,} winners: {median(times):.3f} s")
    return median(times)


def _check() -> None:
    """Storing the draw, marking its winners, logging each, and queueing a webhook for each."""
    record_draw(numbers=_NUMBERS, by=SYSTEM)
    connection.check_constraints()  # As the commit would.


BENCHMARKS = [Benchmark("prize_check_time_10x", "≤ 12", prize_check_time_10x)]
