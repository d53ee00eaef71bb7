"""The released home of `entries` and of `Workflow.move_all`."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from apps.ach.services.entries import number_all, recount, take_turn
from apps.audit.workflow import Workflow
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.transport.webhooks import publish_all as announce

__all__ = ["announce", "move_all", "number_all", "recount", "take_turn"]


def move_all(
    model: type[Workflow],
    ids: Collection[UUID],
    state: str,
    *,
    by: Actor,
    note: Phrase | None = None,
    event: str = "",
    **values: Any,
) -> list[UUID]:
    moved = model.move_all(ids, state, by=by, note=note, **values)
    if event:
        announce(event, model, moved)
    return list(moved)
