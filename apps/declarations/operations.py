"""An action, declared once. Its button, page, API route and import row all follow from this."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Generic, TypeAlias, TypeVar

from django.db.models import Model
from django.utils.functional import Promise
from django.utils.module_loading import import_string
from rest_framework.serializers import Serializer

from apps.declarations.control import Rule
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import conflict_if
from apps.tenancy.roles import Permission

M = TypeVar("M", bound=Model)
Label = str | Promise
Input: TypeAlias = Serializer[Any]
# By name, because it writes to the audit log, which is a layer above this one.
_GATE = "apps.approvals.changes.gate.submit"


@dataclass(frozen=True)
class _Page:
    """`name` is for `reverse`, and `address` lies under the app's own.

    Afterwards the user sees the record that the service returns, or else the subject. `then` gets
    that, and names another record or an address.
    """

    name: str
    address: str
    _: KW_ONLY
    primary: bool = False
    done: Label = ""
    then: Callable[[Any], Any] | None = None


@dataclass(frozen=True, kw_only=True)
class Button(_Page):
    """Acts when it is pressed."""

    confirm: Label = ""


@dataclass(frozen=True, kw_only=True)
class Form(_Page):
    """Asks for the input first. With `prefill` it starts from the subject's values."""

    intro: Label = ""
    submit: Label = ""
    prefill: bool = False


@dataclass(frozen=True)
class Post:
    """A route under `/api/v1/`, whose address starts with a resource's.

    The answer is what the service returns, or else the subject, as `returns` or the resource shows
    it. If the address has no id, the body names the subject, and `takes` is that wider input.
    With `repeats`, the service may return a `Repeat`, which is answered with 200.
    A call to a counterparty is not `atomic`, so that the record of its failure is kept.
    """

    address: str
    description: str
    _: KW_ONLY
    status: int = 200
    returns: type[Serializer[Any]] | None = None
    takes: type[Input] | None = None
    repeats: bool = False
    atomic: bool = True


@dataclass(frozen=True)
class Repeat:
    """What a service returns in place of a new record, when it was given the same before."""

    record: Any
    notice: Label = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Operation(Generic[M]):
    """`does` gets the subject as its first parameter, the input by name, and the actor as `by`.

    `unless` hides the button, explains the refusal, and guards the call. A service asks it again
    under its lock. `sole` finds a subject of which the bank has one, so no address has its id.

    With `second_admin`, a change that the rule names waits for another admin. `does` is then
    rehearsed in a transaction that is rolled back, so what reaches outside, such as a mail, belongs
    in `afterwards`. That gets the result and the actor, once the change has been made.
    """

    label: Label
    permission: Permission | None
    also_needs: Permission | None = None
    on: type[M] | None = None
    sole: Callable[[], M] | None = None
    takes: type[Input] = Serializer
    unless: Callable[[M], Phrase | None] | None = None
    does: Callable[..., Any]
    second_admin: Rule | None = None
    afterwards: Callable[[Any, Actor], None] = lambda result, by: None
    page: Form | Button | None = None
    api: Post | None = None

    @property
    def name(self) -> str:
        """What a waiting change knows it by, from one release to the next."""
        if self.page:
            return self.page.name
        return self.api.address if self.api else self.does.__name__

    @cached_property
    def parameters(self) -> list[str]:
        return list(inspect.signature(self.does).parameters)

    def why_not(self, subject: M | None) -> Phrase | None:
        return self.unless(subject) if self.unless and subject is not None else None

    def admit(self, subject: M | None, *, by: Actor) -> None:
        """Refuse whoever may not do this, and whatever it cannot be done to now."""
        for permission in filter(None, (self.permission, self.also_needs)):
            by.require(permission)
        conflict_if(self.why_not(subject))

    def perform(self, subject: M | None, values: Mapping[str, Any], *, by: Actor) -> Any:
        """`values` have been validated. Gives what `run` does, or `Waiting`."""
        self.admit(subject, by=by)
        if self.second_admin:
            return import_string(_GATE)(self, subject, values, by=by)
        result = self.run(subject, values, by=by)
        self.afterwards(result, by)
        return result

    def run(self, subject: M | None, values: Mapping[str, Any], *, by: Actor) -> Any:
        """Call the service, with no check. Gives what it returns, or else the subject."""
        arguments = {self.parameters[0]: subject} if self.on else {}
        actor = {"by": by} if "by" in self.parameters else {}
        result = self.does(**arguments, **values, **actor)
        return subject if result is None else result
