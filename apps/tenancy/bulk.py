"""Writing many rows in one statement.

`bulk_create` spends most of its time preparing each value by itself, and `COPY` is not allowed
under row security. These hand PostgreSQL one JSON text instead.
"""

import json
from collections.abc import Sequence
from typing import Any

from django.db import connection
from django.db.models import Model

from apps.vault.fields import EncryptedField


def insert_all(records: Sequence[Model]) -> None:
    """They are new, of one model, and hold plain values. Generated fields are read back."""
    if not records:
        return
    options = records[0]._meta
    given = [field for field in options.concrete_fields if not field.generated]
    returned = [options.pk, *(field for field in options.concrete_fields if field.generated)]
    table, columns = _quoted(options.db_table), _columns(given)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} ({columns}) "  # noqa: S608 - the names are the model's
            f"SELECT {columns} FROM json_populate_recordset(NULL::{table}, %s)"
            + (f" RETURNING {_columns(returned)}" if returned[1:] else ""),
            [_as_json(records, given)],
        )
        if returned[1:]:
            names, by_id = [field.attname for field in returned], {row[0]: row for row in cursor}
            for record in records:
                vars(record).update(zip(names, by_id[record.pk], strict=True))
    for record in records:
        record._state.adding, record._state.db = False, connection.alias


def update_all(records: Sequence[Model], names: Sequence[str]) -> None:
    """Save these fields of each."""
    if not records:
        return
    options = records[0]._meta
    fields: list[Any] = [options.get_field(name) for name in names]
    table, key = _quoted(options.db_table), _columns([options.pk])
    changes = ", ".join(f"{_quoted(f.column)} = given.{_quoted(f.column)}" for f in fields)
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {changes} "  # noqa: S608 - the names are the model's
            f"FROM json_populate_recordset(NULL::{table}, %s) AS given "
            # The list keeps the planner to the index, however few rows it believes the table has.
            f"WHERE {table}.{key} = given.{key} AND {table}.{key} = ANY(%s)",
            [_as_json(records, [options.pk, *fields]), [record.pk for record in records]],
        )


def _quoted(name: str) -> str:
    return connection.ops.quote_name(name)


def _columns(fields: Sequence[Any]) -> str:
    return ", ".join(_quoted(field.column) for field in fields)


def _as_json(records: Sequence[Model], fields: Sequence[Any]) -> str:
    names = [(field.column, field.attname) for field in fields]
    rows = [{column: vars(record)[name] for column, name in names} for record in records]
    for field in fields:
        if isinstance(field, EncryptedField):
            for row in rows:
                sealed = field.get_db_prep_value(row[field.column], connection)
                row[field.column] = sealed and rf"\x{sealed.hex()}"
    return json.dumps(rows, default=str)
