"""Set-based SQL, for work too large or too frequent for the ORM. Row-level security holds."""

from typing import Any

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
