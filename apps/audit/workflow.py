"""Explicit states: one table of transitions per model, and an event for each step."""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar
from uuid import UUID

from django.contrib.contenttypes.models import ContentType
from django.db import connection, models, transaction
from django.db.models.expressions import RawSQL
from django.utils import timezone

from apps.audit.models import Event, Verb
from apps.audit.services import event_for
from apps.taiwan.language import Phrase
from apps.tenancy import sql
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError

Transitions = Mapping[str, Collection[str]]
TOO_LATE = Phrase("This cannot be done in its present state. Someone may have acted first.")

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


class Workflow(models.Model):
    """For a model with a `state` field. A state that is not a key of `TRANSITIONS` is final."""

    TRANSITIONS: ClassVar[Transitions]
    # For `move_all`: whose timeline a row's events are on, if that is not a column of its own.
    CUSTOMER_SQL: ClassVar[str] = ""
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

    @classmethod
    def move_all(
        cls,
        ids: Collection[UUID],
        state: str,
        *,
        by: Actor,
        note: Phrase | None = None,
        **values: Any,
    ) -> dict[UUID, UUID | None]:
        """`move_to` for the rows whose state allows it. Gives each one's id, and its merchant's.

        The caller holds a lock that keeps others from moving them meanwhile.
        """
        if moved := cls._log_moves(ids, state, by=by, note=note) if ids else {}:
            # One array, because Django would prepare each id as a parameter of its own.
            listed = RawSQL("SELECT unnest(%s::uuid[])", [list(moved)])
            rows: Any = cls._default_manager
            rows.filter(pk__in=listed).update(state=state, **values)
        return moved

    @classmethod
    def _log_moves(
        cls, ids: Collection[UUID], state: str, *, by: Actor, note: Phrase | None
    ) -> dict[UUID, UUID | None]:
        query = _LOG_MOVES.format(
            table=cls._meta.db_table,
            next_id=sql.NEXT_ID,
            merchant_id="merchant_id" if hasattr(cls, "merchant") else "NULL",
            customer_id=cls.CUSTOMER_SQL or ("customer_id" if hasattr(cls, "customer") else "NULL"),
        )
        params = {
            "ids": list(ids),
            "sources": [str(old) for old, targets in cls.TRANSITIONS.items() if state in targets],
            "id_prefix": sql.new_id_prefix(),
            "now": timezone.now(),
            "type": ContentType.objects.get_for_model(cls).pk,
            "to": str(state),
            "note": Event._meta.get_field("note").get_db_prep_value(note, None),
            "actor_kind": str(by.kind),
            "actor_id": by.id,
            "actor_name": by.name,
        }
        # Planned each time: a plan kept from one row would be quadratic over a hundred thousand.
        with connection.cursor() as cursor:
            cursor.execute(query, params)
            return dict(cursor.fetchall())
