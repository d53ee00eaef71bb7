"""Set-based SQL, for work too large or too frequent for the ORM. Row-level security holds."""

from typing import Any
from weakref import WeakSet

import psycopg
from django.db import connection

from apps.tenancy.base_models import new_id
from apps.tenancy.scope import current_bank_id

# An id for each row of a query, in the rows' order. Pass `id_prefix=new_id_prefix()`.
NEXT_ID = "(%(id_prefix)s || lpad(to_hex(row_number() OVER ()), 8, '0'))::uuid"


def new_id_prefix() -> str:
    """All but the last eight hex digits of a new id, leaving room to number a batch of rows."""
    return new_id().hex[:24]


def execute(query: str, /, **params: object) -> psycopg.Cursor[tuple[Any, ...]]:
    """Run a statement that the session plans only once. `%(bank)s` is the bank in scope."""
    connection.ensure_connection()
    # Django's own cursors fill the parameters in, so the server would plan each call afresh.
    cursor = psycopg.Cursor(connection.connection)
    with connection.wrap_database_errors:
        return cursor.execute(query, {"bank": current_bank_id(), **params}, prepare=True)


class Routine:
    """PL/pgSQL statements that run in one round trip, and outside a transaction commit with it.

    `body` names its parameters as `execute` does, and `types` gives each its SQL type. It is
    defined in the session, not by a migration, so it can be put together from the code's own SQL.
    """

    def __init__(self, name: str, body: str, *, returns: str, types: dict[str, str]) -> None:
        types = {"bank": "uuid", **types}
        parameters = ", ".join(f"_{key} {kind}" for key, kind in types.items())
        # Its plans last as long as the session, so they must hold for tables that have grown.
        self._definition = (
            f"CREATE FUNCTION pg_temp.{name}({parameters}) RETURNS {returns}"
            " SET plan_cache_mode = force_generic_plan SET enable_seqscan = off"
            " SET enable_bitmapscan = off SET jit = off"
            f" LANGUAGE plpgsql AS $${body % {key: f'_{key}' for key in types}}$$"
        )
        arguments = ", ".join(f"%({key})s::{kind}" for key, kind in types.items())
        self._name = f"pg_temp.{name}"
        self._call = f"SELECT {self._name}({arguments})"
        self._defined_in: WeakSet[psycopg.Connection[Any]] = WeakSet()

    def __call__(self, **params: object) -> Any:
        connection.ensure_connection()
        if connection.connection not in self._defined_in:
            self._define()
        [(result,)] = execute(self._call, **params)
        return result

    def _define(self) -> None:
        [(found,)] = execute("SELECT to_regproc(%(name)s)", name=self._name)
        if not found:
            with connection.cursor() as cursor:
                cursor.execute(self._definition)
        if not connection.in_atomic_block:  # Or a rollback could still take it away.
            self._defined_in.add(connection.connection)
