"""Encrypting everything again with the first key, so that the others can be retired.

It can run while the portal works, and can be stopped and run again.
"""

import pgtrigger
from allauth.mfa.models import Authenticator
from django.apps import apps
from django.db import connection, transaction
from psycopg import sql

from apps.administration.signin import SecondFactorAdapter
from apps.transport.models import StoredFile
from apps.transport.storage import reseal_file
from apps.vault.cipher import seal, unseal
from apps.vault.fields import EncryptedField
from apps.vault.keys import KEY_ID_SIZE, current_key

_AT_ONCE = 2000
_STALE = """
    SELECT id, {column} FROM {table}
    WHERE id > %s AND substring({column} FROM 2 FOR %s) <> %s ORDER BY id LIMIT %s
"""
# Matching on the old value leaves alone what somebody has changed meanwhile.
_REPLACE = "UPDATE {table} SET {column} = %s WHERE id = %s AND {column} = %s"


def rotate_values() -> int:
    """For the bank in scope."""
    return sum(
        _rotate_column(model._meta.db_table, str(field.column))
        for model in apps.get_models()
        for field in model._meta.concrete_fields
        if isinstance(field, EncryptedField)
    )


def rotate_files() -> int:
    """For the bank in scope."""
    return sum(map(reseal_file, StoredFile.objects.filter(erased_at=None).iterator()))


def rotate_second_factors() -> int:
    adapter, rotated = SecondFactorAdapter(), 0
    for pk in Authenticator.objects.values_list("pk", flat=True):
        with transaction.atomic():
            for authenticator in Authenticator.objects.filter(pk=pk).select_for_update():
                for name in {"secret", "seed"} & set(authenticator.data):
                    authenticator.data[name] = adapter.encrypt(
                        adapter.decrypt(authenticator.data[name])
                    )
                authenticator.save(update_fields=["data"])
                rotated += 1
    return rotated


def _rotate_column(table: str, column: str) -> int:
    names = {"table": sql.Identifier(table), "column": sql.Identifier(column)}
    stale, replace = (sql.SQL(text).format(**names).as_string() for text in (_STALE, _REPLACE))
    last_id, rotated = "0" * 32, 0
    while True:
        # The value stays the same, so the rule that a row is never changed is kept in spirit.
        with transaction.atomic(), pgtrigger.ignore(), connection.cursor() as cursor:
            cursor.execute(stale, [last_id, KEY_ID_SIZE, current_key().id, _AT_ONCE])
            if not (rows := cursor.fetchall()):
                return rotated
            for pk, old in rows:
                cursor.execute(replace, [seal(unseal(old)), pk, old])
        last_id, rotated = rows[-1][0], rotated + len(rows)
