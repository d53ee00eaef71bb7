"""Chaining each bank's events, after they have committed, so that writers never wait for it.

    digest(n) = HMAC(link(n - 1), n, the event)        link(n) = HMAC(digest(n))

The key is the lookup key, which never changes and is not in the database. Only the last link is
stored. Whoever drops the newest seals cannot work out the link that the next one needs.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import BinaryField, Max
from django.db.models.functions import Cast
from django.utils import timezone

from apps.audit.models import ChainEnd, Event, Seal, Unsealed
from apps.tenancy import sql
from apps.tenancy.locks import try_lock
from apps.vault.cipher import unseal
from apps.vault.keys import DecryptionError, keyed_hash

AT_ONCE = 2000
ENCRYPTED_NOTE = Cast("note", BinaryField())
# Stored seals depend on these and on their order, so a change needs a second kind of seal.
SEALED_FIELDS = (
    "id",
    "created_at",
    "bank_id",
    "merchant_id",
    "customer_id",
    "subject_type_id",
    "subject_id",
    "verb",
    "from_state",
    "to_state",
    "actor_kind",
    "actor_id",
    "actor_name",
)
Row = tuple[Any, ...]

_STORE = """
WITH sealed AS (
    INSERT INTO audit_seal (event_id, position, digest, bank_id, created_at)
    SELECT *, %(bank)s, %(now)s
    FROM unnest(%(events)b::uuid[], %(positions)b::bigint[], %(digests)b::bytea[])
)
DELETE FROM audit_unsealed WHERE event_id = ANY(%(events)b::uuid[])
"""


def seal_waiting_events() -> int:
    """One writer numbers what has committed, so a late commit gets a later position."""
    with try_lock("audit-seal") as acquired:
        return sum(map(_seal, _waiting())) if acquired else 0


def rows_of(ids: Iterable[UUID], **conditions: object) -> Iterable[Row]:
    events = Event.objects.filter(pk__in=ids, **conditions).order_by("id")
    return events.values_list(*SEALED_FIELDS, ENCRYPTED_NOTE)


def digest_of(row: Row, *, position: int, link: str) -> bytes:
    """Of the note's plain text, which stays the same when the encryption key is rotated."""
    pk, created_at, *others, note = row
    plain = None if note is None else unseal(note).hex()
    content = [pk, created_at.astimezone(UTC).isoformat(), *others, plain]
    return bytes.fromhex(keyed_hash("audit-seal", link, position, json.dumps(content, default=str)))


def link_after(digest: bytes) -> str:
    return keyed_hash("audit-link", digest.hex())


def last_position() -> int:
    position: int = Seal.objects.aggregate(last=Max("position", default=0))["last"]
    return position


def _waiting() -> Iterator[list[UUID]]:
    waiting = rest = Unsealed.objects.order_by("event_id").values_list("event_id", flat=True)
    while ids := list(rest[:AT_ONCE]):
        yield ids
        if len(ids) < AT_ONCE:
            return
        rest = waiting.filter(event_id__gt=ids[-1])


@transaction.atomic
def _seal(ids: list[UUID]) -> int:
    # An end that was tampered with is not mended: the next seal then shows the break for good.
    end = ChainEnd.objects.first() or ChainEnd()
    end.position = max(end.position, last_position())
    seals = []
    for row in rows_of(ids, seal=None):
        # It waits for its key, which this process may lack in the middle of a rotation.
        with suppress(DecryptionError):
            digest = digest_of(row, position=end.position + 1, link=end.link)
            end.position, end.link = end.position + 1, link_after(digest)
            seals.append((row[0], end.position, digest))
    if seals:
        end.moved_at = timezone.now()
        end.save()
        events, positions, digests = map(list, zip(*seals, strict=True))
        sql.execute(_STORE, events=events, positions=positions, digests=digests, now=end.moved_at)
    return len(seals)
