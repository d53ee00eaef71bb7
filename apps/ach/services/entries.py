"""What every change to mandates and a batch's entries needs: the lock, numbers and totals."""

import json
from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django.db.models import IntegerField, QuerySet, Sum
from django.db.models.expressions import RawSQL

from apps.ach.models import Batch, BatchKind
from apps.ach.selectors.batches import entries_of
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.scope import bank_wide


def take_turn() -> None:
    """Whatever changes an existing mandate, entry or batch does so alone in its bank."""
    lock_until_commit("ach")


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
