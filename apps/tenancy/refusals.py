"""How a service says no. Pages put the message at its field; the API answers 400 or 409."""

from collections.abc import Callable, Mapping, Sequence
from typing import ParamSpec, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from apps.files.problems import Problem
from apps.taiwan.language import InvalidValueError, Phrase

P = ParamSpec("P")
T = TypeVar("T")


class RefusedError(ValidationError):
    """The input breaks a rule. Keeps its phrases, so a worker can store them for later readers."""

    def __init__(self, reason: Phrase | Mapping[str, Phrase], *, field: str = "") -> None:
        self.reasons = {field or NON_FIELD_ERRORS: reason} if isinstance(reason, Phrase) else reason
        super().__init__({name: str(phrase) for name, phrase in self.reasons.items()})

    @property
    def problems(self) -> list[Problem]:
        return [
            Problem("refused", reason, field=None if name == NON_FIELD_ERRORS else name)
            for name, reason in self.reasons.items()
        ]


class ConflictError(RefusedError):
    """The request is sound, but the thing is no longer in a state that allows it."""


def conflict_if(reason: Phrase | None) -> None:
    """Enforce a `why_not…` rule."""
    if reason:
        raise ConflictError(reason)


def parsed(parse: Callable[[str], T], text: str, *, field: str) -> T:
    """Apply one of `apps.taiwan`'s parsers, and refuse at `field` if it objects."""
    try:
        return parse(text)
    except InvalidValueError as error:
        raise RefusedError(error.reason, field=field) from None


def attempt(step: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T | RefusedError:
    """For work in bulk, where a refusal is the outcome of one item and stops no other."""
    try:
        return step(*args, **kwargs)
    except RefusedError as refusal:
        return refusal.with_traceback(None)


def only(outcomes: Sequence[T | RefusedError]) -> T:
    """What work in bulk made of a single item. Raises its refusal."""
    [outcome] = outcomes
    if isinstance(outcome, RefusedError):
        raise outcome
    return outcome
