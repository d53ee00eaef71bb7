"""Finding out what an operation would do, by doing it and rolling it back.

So its refusals come at once, and the approver reads what would be stored, not what was typed.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Model

from apps.approvals.changes.packing import pack, unpack
from apps.declarations.control import Issued, Shift
from apps.declarations.operations import Operation, Repeat
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import conflict_if

_OF_EVERY_RECORD = {"id", "bank", "created_at"}


@dataclass(frozen=True)
class Request:
    """An operation with its subject and input, which every run reads afresh."""

    operation: Operation[Any]
    packed: dict[str, Any]
    by: Actor

    @classmethod
    def of(
        cls, operation: Operation[Any], subject: Model | None, values: Mapping[str, Any], by: Actor
    ) -> "Request":
        named = {"subject": None if operation.sole else subject, "values": values}
        return cls(operation, pack(named), by)

    def subject(self) -> Any:
        return self.operation.sole() if self.operation.sole else unpack(self.packed["subject"])

    def values(self) -> dict[str, Any]:
        return dict(unpack(self.packed["values"]))

    def run(self) -> Any:
        subject = self.subject()
        conflict_if(self.operation.why_not(subject))
        return self.operation.run(subject, self.values(), by=self.by)


@dataclass(frozen=True)
class Effect:
    """`before` is the record as it is stored, if it is, and `after` as it would be.

    `by_chance` names what comes out differently each time, such as a new key's first letters.
    """

    before: Model | None
    after: Model | None
    altered: Mapping[str, Shift]
    by_chance: frozenset[str]


def rehearse(request: Request) -> Effect:
    subject = request.subject()
    (after, first), (_, second) = _tried(request, subject), _tried(request, subject)
    before = _stored(after, subject)
    # An input that is no field of the record counts whenever it is given.
    known = _state_of(before, request.values())
    altered = {
        name: Shift(known.get(name), value)
        for name, value in first.items()
        if (
            known[name] != value
            if name in known
            else _is_given(value, of_record=hasattr(after, name))
        )
    }
    by_chance = {name for name in altered if hasattr(after, name) and first[name] != second[name]}
    return Effect(before, after, altered, frozenset(by_chance))


def record_in(result: Any) -> Model | None:
    record = result.record if isinstance(result, Issued | Repeat) else result
    return record if isinstance(record, Model) else None


def _tried(request: Request, subject: Model | None) -> tuple[Model | None, dict[str, Any]]:
    with transaction.atomic():
        values = request.values()
        record = record_in(request.run()) or subject
        record = _read_again(record) or record  # The service may have written past it.
        state = values | _state_of(record, values)
        transaction.set_rollback(True)
    return record, state


def _stored(record: Model | None, subject: Model | None) -> Model | None:
    if record is None or record.pk is None:  # The service gave none, or removed it.
        return subject
    if subject is not None and subject._state.adding:  # Defaults that nobody has saved yet.
        return subject
    return _read_again(record)


def _read_again(record: Model | None) -> Model | None:
    return record and type(record)._default_manager.filter(pk=record.pk).first()


def _state_of(record: Model | None, values: Mapping[str, Any]) -> dict[str, Any]:
    if record is None:
        return {}
    fields = [field.name for field in record._meta.concrete_fields]
    names = [name for name in dict.fromkeys([*values, *fields]) if name not in _OF_EVERY_RECORD]
    return {name: _kept(getattr(record, name)) for name in names if hasattr(record, name)}


def _kept(value: Any) -> Any:
    return bytes(value) if isinstance(value, memoryview) else deepcopy(value)


def _is_given(value: Any, *, of_record: bool) -> bool:
    return value not in (None, "", [], {}) and (of_record or value is not False)
