"""What a service declares so that one of its operations can be done for each row of a sheet."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any

from django.db.models import Model
from django.utils import translation

from apps.declarations.inputs import AmountField, DayField, messages_in
from apps.declarations.operations import Input, Label, Operation
from apps.declarations.services import installed
from apps.files.tables import Column
from apps.taiwan.dates import parse_date
from apps.taiwan.language import Phrase
from apps.taiwan.typed import parse_amount
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission

Values = dict[str, Any]
_PARSERS: dict[type, Callable[[str], Any]] = {DayField: parse_date, AmountField: parse_amount}


@dataclass(frozen=True)
class Source:
    """What the rows of one import share."""

    by: Actor
    merchant: Merchant | None
    attachment: IO[bytes] | None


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
    attachment_label: Label = ""

    @property
    def permission(self) -> Permission:
        return self.operation.permission or self.view_permission

    def apply(self, values: Values, source: Source) -> Model:
        filled = {name: value for name, value in values.items() if value is not None}
        if source.merchant:
            filled["merchant"] = source.merchant.pk
        validated = _validated(self.operation.takes, self.prepare(filled, source), source.by)
        made: Model = self.operation.perform(None, validated, by=source.by)
        return made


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


def _validated(takes: type[Input], data: Values, by: Actor) -> Values:
    def judged(language: str) -> Input:
        with translation.override(language):
            given = takes(data=data, context={"actor": by})
            given.is_valid()
            return given

    english = judged("en")
    if not english.errors:
        return dict(english.validated_data)
    # A field words its objection at once, and the reader's language is not known yet.
    chinese = judged("zh-hant")
    raise RefusedError(
        {
            name: Phrase(
                "%(english)s",
                english=" ".join(messages_in(found)),
                chinese=" ".join(messages_in(chinese.errors[name])),
            )
            for name, found in english.errors.items()
        }
    )


@dataclass(frozen=True, kw_only=True)
class DirectImporter(Importer):
    """Calls a service itself, for one that has no operation yet."""

    operation: Any = None
    does: Callable[[Values, Source], Model]
    needs: Permission

    @property
    def permission(self) -> Permission:
        return self.needs

    def apply(self, values: Values, source: Source) -> Model:
        return self.does(dict(values), source)
