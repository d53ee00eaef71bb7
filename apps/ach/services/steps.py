"""What each step of the exchange is made of, for one record or a hundred thousand."""

import json
from collections.abc import Collection, Mapping
from typing import Any
from uuid import UUID

from django.contrib.contenttypes.models import ContentType
from django.db import connection
from django.db.models import IntegerField, QuerySet, Sum
from django.db.models.expressions import RawSQL
from django.utils import timezone

from apps.ach.models import Batch, BatchKind, Debit, Mandate
from apps.ach.selectors.batches import entries_of
from apps.audit.models import Event
from apps.audit.workflow import Workflow
from apps.taiwan.language import Phrase
from apps.tenancy import sql
from apps.tenancy.actors import Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.scope import bank_wide
from apps.transport import outbox
from apps.transport.webhooks import WEBHOOK

_LOG_MOVES = """
INSERT INTO audit_event (
    id, bank_id, created_at, subject_type_id, subject_id, merchant_id, customer_id, verb,
    from_state, to_state, note, actor_kind, actor_id, actor_name
)
SELECT {next_id}, bank_id, %(now)s, %(type)s, id, {merchant_id}, {customer_id}, 'moved',
       state, %(to)s, %(note)s, %(actor_kind)s, %(actor_id)s, %(actor_name)s
FROM {table} WHERE id = ANY(%(ids)s) AND state = ANY(%(sources)s)
RETURNING subject_id, merchant_id
"""
_CUSTOMER_OF: dict[type[Workflow], str] = {
    Mandate: "customer_id",
    Debit: "(SELECT customer_id FROM ach_mandate WHERE id = mandate_id)",
}

_WEBHOOKS = """
SELECT listener.id AS endpoint_id, listener.merchant_id, subject.id AS subject_id, %(event)s AS name
FROM unnest(%(ids)s::uuid[], %(merchants)s::uuid[]) AS subject (id, merchant_id)
JOIN transport_endpoint AS listener ON listener.route = %(route)s
    AND (listener.merchant_id IS NULL OR listener.merchant_id = subject.merchant_id)
"""


def take_turn() -> None:
    """Whatever changes an existing mandate, entry or batch does so alone in its bank."""
    lock_until_commit("ach")


def move_all(
    model: type[Workflow],
    ids: Collection[UUID],
    state: str,
    *,
    by: Actor,
    note: Phrase | None = None,
    event: str = "",
    **values: object,
) -> list[UUID]:
    """`move_to` for those of the rows whose state allows it, which are returned. Take a turn first.

    With `event`, webhooks are told of each.
    """
    if not ids:
        return []
    if merchants := _log_moves(model, ids, state, by=by, note=note):
        # One array, because Django would prepare each id as a parameter of its own.
        moved = RawSQL("SELECT unnest(%s::uuid[])", [list(merchants)])
        rows: Any = model._default_manager
        rows.filter(pk__in=moved).update(state=state, **values)
        if event:
            announce(event, model, merchants)
    return list(merchants)


def _log_moves(
    model: type[Workflow], ids: Collection[UUID], state: str, *, by: Actor, note: Phrase | None
) -> dict[UUID, UUID | None]:
    """Write an event for each row that may move. Gives those rows, each with its merchant."""
    owners = {
        "merchant_id": "merchant_id" if hasattr(model, "merchant") else "NULL",
        "customer_id": _CUSTOMER_OF.get(model, "NULL"),
    }
    params = {
        "ids": list(ids),
        "sources": [str(old) for old, targets in model.TRANSITIONS.items() if state in targets],
        "id_prefix": sql.new_id_prefix(),
        "now": timezone.now(),
        "type": ContentType.objects.get_for_model(model).pk,
        "to": str(state),
        "note": Event._meta.get_field("note").get_db_prep_value(note, None),
        "actor_kind": str(by.kind),
        "actor_id": by.id,
        "actor_name": by.name,
    }
    # Planned each time: a plan kept from one row would be quadratic over a hundred thousand.
    with connection.cursor() as cursor:
        query = _LOG_MOVES.format(table=model._meta.db_table, next_id=sql.NEXT_ID, **owners)
        cursor.execute(query, params)
        return dict(cursor.fetchall())


def announce(event: str, model: type[Workflow], merchants: Mapping[UUID, UUID | None]) -> None:
    """`webhooks.publish` for many subjects, each given with its merchant."""
    subjects = {"ids": list(merchants), "merchants": list(merchants.values())}
    with bank_wide():
        outbox.enqueue_messages(_WEBHOOKS, about=model, event=event, route=WEBHOOK.key, **subjects)


def number_all(entries: QuerySet[Any], sequences: Mapping[UUID, int]) -> None:
    """Give each entry its sequence number. `bulk_update` would take minutes over a large batch."""
    by_id = json.dumps({str(pk): sequence for pk, sequence in sequences.items()})
    entries.update(sequence=RawSQL("(%s::jsonb ->> id::text)::int", [by_id], IntegerField()))


def recount(batch_id: UUID | None) -> None:
    """After entries have joined or left a batch, perhaps at a merchant's request."""
    with bank_wide():
        for batch in Batch.objects.filter(pk=batch_id) if batch_id else ():
            entries = entries_of(batch)
            batch.count = entries.count()
            if batch.kind == BatchKind.DEBITS:
                batch.total = entries.aggregate(total=Sum("amount", default=0))["total"]
            batch.save(update_fields=["count", "total"])
