"""What a service declares so that one of its operations can be done for each row of a sheet."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import IO, Any, TypeVar

from django.db.models import Model
from django.utils import translation
from rest_framework.serializers import ValidationError

from apps.declarations.inputs import AmountField, DayField, IdField, messages_in
from apps.declarations.operations import Input, Label, Operation
from apps.declarations.services import installed
from apps.files.tables import Column
from apps.taiwan.dates import parse_date
from apps.taiwan.language import Phrase
from apps.taiwan.typed import parse_amount
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError, attempt
from apps.tenancy.roles import Permission

T = TypeVar("T")
Values = dict[str, Any]
_PARSERS: dict[type, Callable[[str], Any]] = {DayField: parse_date, AmountField: parse_amount}


@dataclass(frozen=True)
class Source:
    """What the rows of one import share."""

    by: Actor
    merchant: Merchant | None
    attachment: IO[bytes] | None
    _answers: dict[object, Any] = dataclasses.field(default_factory=dict, compare=False)

    def once(self, look_up: Callable[[Merchant | None], T]) -> T:
        """What `look_up` gives for the merchant, without a query for each row."""
        if look_up not in self._answers:
            self._answers[look_up] = look_up(self.merchant)
        answer: T = self._answers[look_up]
        return answer


@dataclass(frozen=True)
class Choice:
    """A column that a sheet may lack, since one value can be chosen for all its rows.

    `options` gives the values and their labels for a merchant, or with none for all in scope.
    A merchant that has only one need not choose.
    """

    column: str
    label: Label
    options: Callable[[Merchant | None], list[tuple[str, str]]]


@dataclass(frozen=True, kw_only=True)
class Importer:
    """A row's filled cells, and the import's merchant, are the operation's input.

    `prepare` turns them into it where they differ. The preview does the operation too, in a
    transaction that is rolled back, so it must not reach outside. No two rows may fill all the
    `unique` columns alike. `personal` columns are shown masked. If what a row makes has an
    `amount`, the preview adds it up.

    `in_bulk` is the service that the operation's own is the single case of. It takes a list of
    inputs, `by` and `dry_run`, and gives for each what it made or its refusal.
    """

    key: str
    label: Label
    operation: Operation[Any]
    columns: Sequence[Column]
    prepare: Callable[[Values, Source], Values] = lambda values, source: values
    view_permission: Permission
    for_merchant: bool = False
    unique: tuple[str, ...] = ()
    personal: tuple[str, ...] = ()
    choices: Sequence[Choice] = ()
    in_bulk: Callable[..., Sequence[Model | RefusedError]] | None = None
    attachment_label: Label = ""

    @property
    def permission(self) -> Permission:
        return self.operation.permission or self.view_permission

    def apply(self, values: Values, source: Source) -> Model:
        validated = self._input_of(values, source, _judge(self.operation.takes, source.by))
        made: Model = self.operation.perform(None, validated, by=source.by)
        return made

    def apply_all(
        self, rows: Sequence[Values], source: Source, *, dry_run: bool
    ) -> list[Model | RefusedError]:
        """Through `in_bulk`."""
        if self.in_bulk is None:
            raise TypeError(f"{self.key} is imported a row at a time.")
        self.operation.admit(None, by=source.by)
        judge = _judge(self.operation.takes, source.by)
        inputs = [attempt(self._input_of, values, source, judge) for values in rows]
        valid = [each for each in inputs if not isinstance(each, RefusedError)]
        made = iter(self.in_bulk(valid, by=source.by, dry_run=dry_run))
        return [each if isinstance(each, RefusedError) else next(made) for each in inputs]

    def _input_of(self, values: Values, source: Source, judge: Input) -> Values:
        filled = {name: value for name, value in values.items() if value is not None}
        if source.merchant:
            filled["merchant"] = source.merchant.pk
        return _validated(judge, self.prepare(filled, source))


def columns_of(
    operation: Operation[Any], *, required: Collection[str] = (), without: Collection[str] = ()
) -> Iterator[Column]:
    """A column for each field of the input that has a `Heading`."""
    for name, field in operation.takes._declared_fields.items():
        if (heading := field.style.get("heading")) and name not in without:
            yield Column(
                name,
                heading.label,
                heading.parse or _PARSERS.get(type(field), str),
                aliases=heading.aliases,
                optional=not (field.required or name in required),
                zeros_matter=heading.zeros_matter,
                width=heading.width,
            )


def importer_named(key: str) -> Importer:
    return _by_key()[key]


def kinds_visible_to(actor: Actor) -> list[str]:
    return [key for key, importer in _by_key().items() if actor.may(importer.view_permission)]


def kind_choices() -> list[tuple[str, Any]]:
    return [(key, importer.label) for key, importer in _by_key().items()]


def _by_key() -> dict[str, Importer]:
    return {importer.key: importer for service in installed() for importer in service.importers}


def _judge(takes: type[Input], by: Actor) -> Input:
    """One serves many rows, and looks up once each record that they name."""
    judge = takes(context={"actor": by})
    for field in judge.fields.values():
        if isinstance(field, IdField):
            field.to_internal_value = cache(field.to_internal_value)  # type: ignore[method-assign]
    return judge


def _validated(judge: Input, data: Values) -> Values:
    with suppress(ValidationError):
        return dict(judge.run_validation(data))

    def errors_in(language: str) -> Values:
        with translation.override(language):
            given = type(judge)(data=data, context=judge.context)
            given.is_valid()
            return given.errors

    # A field words its objection at once, and the reader's language is not known yet.
    english, chinese = errors_in("en"), errors_in("zh-hant")
    raise RefusedError(
        {
            name: Phrase(
                "%(english)s",
                english=" ".join(messages_in(found)),
                chinese=" ".join(messages_in(chinese[name])),
            )
            for name, found in english.items()
        }
    )
