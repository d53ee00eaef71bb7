"""Whose rows the current code may see.

The scope lives in the database session, where row-level security reads it, so it also holds
in `on_commit` callbacks and for raw SQL. With no scope, reading a tenant's row raises.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any
from uuid import UUID

import psycopg
from django.db import connection
from psycopg.pq import TransactionStatus


class NoScopeError(RuntimeError):
    pass


@dataclass(frozen=True)
class Scope:
    bank_id: UUID | None = None
    merchant_id: UUID | None = None
    directory: bool = False


_NO_SCOPE = Scope()
_current = ContextVar("scope", default=_NO_SCOPE)


def tenant_scope(bank_id: UUID, merchant_id: UUID | None = None) -> AbstractContextManager[None]:
    """See one bank's rows, or only those of one of its merchants."""
    return _entered(Scope(bank_id, merchant_id))


def bank_wide() -> AbstractContextManager[None]:
    """Let a merchant's request touch the bank's own rows, such as its customer records."""
    return tenant_scope(current_bank_id())


def directory_scope() -> AbstractContextManager[None]:
    """See every bank's users and keys, and no business data: for finding out who is asking."""
    return _entered(Scope(directory=True))


def no_scope() -> AbstractContextManager[None]:
    return _entered(_NO_SCOPE)


def current_scope() -> Scope:
    return _current.get()


def current_bank_id() -> UUID:
    if (bank_id := _current.get().bank_id) is None:
        raise NoScopeError("No tenant scope is active.")
    return bank_id


def apply_scope(session: psycopg.Connection[Any]) -> None:
    scope = _current.get()
    session.execute(
        "SELECT set_config('jinqiao.bank', %s, false), set_config('jinqiao.merchant', %s, false),"
        " set_config('jinqiao.directory', %s, false)",
        [
            # Policies cast this to a UUID, so its text becomes the error message.
            str(scope.bank_id or "no tenant scope is active"),
            str(scope.merchant_id or ""),
            "on" if scope.directory else "off",
        ],
    )


@contextmanager
def _entered(scope: Scope) -> Iterator[None]:
    if scope == _current.get():
        yield
        return
    token = _current.set(scope)
    try:
        _tell_database()
        yield
    finally:
        _current.reset(token)
        _tell_database()


def _tell_database() -> None:
    session = connection.connection
    # A new connection applies the scope itself, and the rollback that must follow an error
    # restores the scope that was there before.
    if session is None or session.info.transaction_status == TransactionStatus.INERROR:
        return
    try:
        apply_scope(session)
    except psycopg.OperationalError:
        connection.close()
