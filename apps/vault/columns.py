"""Every encrypted column, read as ciphertext."""

from collections.abc import Iterator
from typing import NamedTuple
from uuid import UUID

from django.apps import apps
from django.db import connection

from apps.vault.fields import EncryptedField
from apps.vault.keys import KEY_ID_SIZE, Key

_AT_ONCE = 2000
_SEALED = """
SELECT id, {column} FROM {table}
WHERE id > %s AND substring({column} FROM 2 FOR %s) <> %s ORDER BY id LIMIT %s
"""


class EncryptedColumn(NamedTuple):
    table: str
    name: str

    def fill_in(self, query: str) -> str:
        quoted = connection.ops.quote_name
        return query.format(table=quoted(self.table), column=quoted(self.name))

    def sealed_values(self, *, except_by: Key | None = None) -> Iterator[list[tuple[UUID, bytes]]]:
        """Ids and ciphertexts, a few thousand at a time."""
        last_id, key_id = UUID(int=0), except_by.id if except_by else b"no key has this id"
        while True:
            with connection.cursor() as cursor:
                cursor.execute(self.fill_in(_SEALED), [last_id, KEY_ID_SIZE, key_id, _AT_ONCE])
                if not (rows := cursor.fetchall()):
                    return
            yield rows
            last_id = rows[-1][0]


def encrypted_columns() -> list[EncryptedColumn]:
    return [
        EncryptedColumn(model._meta.db_table, str(field.column))
        for model in apps.get_models()
        for field in model._meta.concrete_fields
        if isinstance(field, EncryptedField)
    ]
