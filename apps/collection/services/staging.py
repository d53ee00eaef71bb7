"""The temporary table in which a batch of arrivals waits to be booked."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from uuid import UUID

from django.db import connection

from apps.collection.formats import statements
from apps.collection.formats.statements import StatementLine
from apps.collection.models.accounts import CHANNEL_OF, account_key
from apps.tenancy import sql
from apps.vault.cipher import seal

COLUMNS = {
    "id": "uuid",
    "real_account_id": "uuid",
    "booking_date": "date",
    "is_dated_by_bank": "boolean",
    "occurred_at": "timestamptz",
    "sequence": "integer",
    "notice_serial": "bigint",
    "direction": "text",
    "amount": "bigint",
    "balance": "bigint",
    "channel": "text",
    "account_key": "uuid",
    "key": "text",
    "record": "bytea",
}
# What booking finds out about an arrival. Each is null until then, and the verdict stays so if
# it is new. Otherwise that is 'known', or the cause of a conflict.
FINDINGS = {
    "verdict": "text",
    "payment_id": "uuid",
    "conflict_id": "uuid",
    "reaches_account": "boolean",
}
# Of a payment `p`: no arrival of this batch has been taken for it.
UNCLAIMED = "p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL)"
# The table outlives the transaction, because making it anew would throw the session's plans away.
_CREATE = f"""
DROP TABLE IF EXISTS pg_temp.arrival;
CREATE TEMPORARY TABLE arrival ({", ".join(map(" ".join, (COLUMNS | FINDINGS).items()))})
"""
_COPY = f"COPY arrival ({', '.join(COLUMNS)}) FROM STDIN"
_SIZE = """
SELECT pg_relation_size(to_regclass('pg_temp.arrival')),
       set_config('plan_cache_mode', 'force_generic_plan', true)
"""
# A plan that was made for one line, or for small tables, could take hours over a million.
_PLAN_FOR_MANY = """
SET LOCAL work_mem = '64MB'; SET LOCAL default_statistics_target = 10;
ANALYZE arrival; DISCARD PLANS
"""
_MANY = 200
_MOST_DEAD_BYTES = 128 << 10  # Nothing vacuums a temporary table.


class Arrival(NamedTuple):
    """A movement of money as one source reports it.

    A bank's line has a sequence number. A notice that lacks the line is known by its
    `notice_serial`, and money that is no line of the bank's by its `key`.
    """

    real_account_id: UUID
    line: StatementLine
    record: bytes = b""
    channel: str = ""
    is_dated_by_bank: bool = True
    has_balance: bool = True
    notice_serial: int | None = None
    key: str = ""


@dataclass
class Batch:
    """Its arrivals have consecutive ids, which those that are new keep as payments."""

    size: int = 0
    has_reversals: bool = False
    real_account_ids: set[UUID] = field(default_factory=set)
    _prefix: str = field(default_factory=sql.new_id_prefix)

    @property
    def id_range(self) -> tuple[UUID, UUID]:
        return UUID(self._id(1)), UUID(self._id(self.size))

    def add(self, arrival: Arrival) -> tuple[Any, ...]:
        """Count the arrival in, and give its row of `COLUMNS`."""
        self.size += 1
        self.real_account_ids.add(arrival.real_account_id)
        line = arrival.line
        self.has_reversals |= line.amount < 0
        is_whole = arrival.notice_serial is None and not arrival.key
        return (
            self._id(self.size),
            arrival.real_account_id,
            line.booking_date,
            arrival.is_dated_by_bank,
            line.occurred_at,
            line.sequence if is_whole else None,
            arrival.notice_serial,
            line.direction,
            line.amount,
            line.balance if is_whole and arrival.has_balance else None,
            arrival.channel or CHANNEL_OF.get(line.category, ""),
            line.virtual_account and account_key(line.virtual_account),
            arrival.key,
            seal(arrival.record or statements.write_line(line)),
        )

    def _id(self, position: int) -> str:
        return f"{self._prefix}{position:08x}"


def net_of(row: str) -> str:
    """SQL for what an arrival or a payment adds to the balance."""
    return f"{row}.amount * CASE {row}.direction WHEN 'CR' THEN 1 ELSE -1 END"


def position_of(arrival_id: UUID) -> int:
    return arrival_id.int & 0xFFFF_FFFF


@contextmanager
def holding(arrivals: Iterable[Arrival]) -> Iterator[Batch]:
    """Stream the arrivals into the table `arrival`. Making them must not query the database."""
    batch = Batch()
    with connection.cursor() as cursor, connection.wrap_database_errors:
        [(size, _mode)] = sql.execute(_SIZE)
        if size is None or size > _MOST_DEAD_BYTES:
            cursor.execute(_CREATE)
        with cursor.copy(_COPY) as copy:
            for arrival in arrivals:
                copy.write_row(batch.add(arrival))
        if batch.size < _MANY:
            yield batch
            sql.execute("DELETE FROM arrival")
        else:
            cursor.execute(_PLAN_FOR_MANY)
            yield batch
            cursor.execute("DROP TABLE pg_temp.arrival")
