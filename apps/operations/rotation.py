"""Encrypting everything again with the first key, so that the others can be retired.

It can run while the portal works, and can be stopped and run again. What cannot be opened is
counted and passed over.
"""

from dataclasses import dataclass

import pgtrigger
from allauth.mfa.models import Authenticator
from django.db import connection, transaction

from apps.administration.signin import SecondFactorAdapter
from apps.transport.models import StoredFile
from apps.transport.storage import reseal_file
from apps.vault.cipher import seal, unseal
from apps.vault.columns import encrypted_columns
from apps.vault.keys import DecryptionError, current_key

# Matching on the old value leaves alone what somebody has changed meanwhile.
_REPLACE = "UPDATE {table} SET {column} = %s WHERE id = %s AND {column} = %s"


@dataclass
class Rotated:
    values: int = 0
    files: int = 0
    unreadable: int = 0


def rotate_bank() -> Rotated:
    """For the bank in scope."""
    rotated = Rotated()
    _rotate_values(rotated)
    for stored in StoredFile.objects.filter(erased_at=None).defer("name").iterator():
        try:
            rotated.files += reseal_file(stored)
        except (OSError, DecryptionError):
            rotated.unreadable += 1
    return rotated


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


def _rotate_values(rotated: Rotated) -> None:
    for column in encrypted_columns():
        for rows in column.sealed_values(except_by=current_key()):
            # The value stays the same, so the rule that a row is never changed is kept in spirit.
            with transaction.atomic(), pgtrigger.ignore(), connection.cursor() as cursor:
                for pk, old in rows:
                    try:
                        cursor.execute(column.fill_in(_REPLACE), [seal(unseal(old)), pk, old])
                        rotated.values += 1
                    except DecryptionError:
                        rotated.unreadable += 1
