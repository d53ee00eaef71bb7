"""Named locks, held in PostgreSQL so that they work across processes and die with them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import DatabaseError, connection

from apps.tenancy.scope import current_bank_id


def lock_until_commit(name: str) -> None:
    """Wait for the bank's lock of this name and keep it until the transaction ends."""
    if not connection.in_atomic_block:
        raise RuntimeError("A lock that lasts until commit needs a transaction.")
    _call("pg_advisory_xact_lock", name)


@contextmanager
def try_lock(name: str) -> Iterator[bool]:
    """Hold the bank's lock of this name across transactions, or yield False if it is taken."""
    acquired = bool(_call("pg_try_advisory_lock", name))
    try:
        yield acquired
    finally:
        if acquired:
            with suppress(DatabaseError):  # A lost connection has released it already.
                _call("pg_advisory_unlock", name)


def _call(function: str, name: str) -> object:
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {function}(hashtextextended(%s, 0))", [f"{current_bank_id()}:{name}"]
        )
        return cursor.fetchone()[0]
