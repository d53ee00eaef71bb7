"""Explicit states: one table of transitions per model, and an event for each step."""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from django.db import models, transaction

from apps.audit.models import Verb
from apps.audit.services import event_for
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError

Transitions = Mapping[str, Collection[str]]
TOO_LATE = Phrase("This cannot be done in its present state. Someone may have acted first.")


class Workflow(models.Model):
    """For a model with a `state` field. A state that is not a key of `TRANSITIONS` is final."""

    TRANSITIONS: ClassVar[Transitions]
    state: Any

    class Meta:
        abstract = True

    def can_move_to(self, state: str) -> bool:
        return state in self.TRANSITIONS.get(self.state, ())

    def why_not_move_to(self, state: str) -> Phrase | None:
        return None if self.can_move_to(state) else TOO_LATE

    @transaction.atomic(savepoint=False)
    def _save_move(self, state: str, by: Actor, note: Phrase | None, values: Any) -> bool:
        # Matching on the old state makes the slower of two simultaneous moves fail.
        rows: Any = type(self)._default_manager
        unmoved = rows.filter(pk=self.pk, state=self.state)
        if not unmoved.update(state=state, **values):
            return False
        event = event_for(self, Verb.MOVED, by=by, note=note)
        event.from_state, event.to_state = self.state, state
        event.save(force_insert=True)
        return True

    def move_to(self, state: str, *, by: Actor, note: Phrase | None = None, **values: Any) -> None:
        """Change state, saving `values` with it. Raises `ConflictError` if that is not allowed."""
        if not (self.can_move_to(state) and self._save_move(state, by, note, values)):
            raise ConflictError(TOO_LATE)
        for name, value in {"state": state, **values}.items():
            setattr(self, name, value)
