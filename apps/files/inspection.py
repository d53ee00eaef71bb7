"""Recognising a file by its content, and explaining it field by field."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from enum import Enum
from typing import Any

from apps.files.problems import Problem, UnsoundFileError
from apps.files.reading import Format, Reading
from apps.taiwan.language import Phrase
from apps.taiwan.masking import mask

UNKNOWN = "unknown"


@dataclass(frozen=True)
class Inspection:
    format: Format | None
    reading: Reading[Any]

    @property
    def kind(self) -> str:
        return self.format.kind if self.format else UNKNOWN

    @property
    def title(self) -> Phrase:
        return self.format.title if self.format else Phrase("Unknown file")

    def explain(self, record: Any, *, in_chinese: bool) -> list[tuple[str, str]]:
        """The record's filled fields as labels and text, with personal data masked."""
        filled = ((n, v) for n, v in as_plain(record).items() if v not in (None, "", []))
        return [(self._label(n, in_chinese), self._text(n, v, in_chinese)) for n, v in filled]

    def _label(self, name: str, in_chinese: bool) -> str:
        labels = self.format.labels if self.format and in_chinese else {}
        return labels.get(name) or name.replace("_", " ")

    def _text(self, name: str, value: Any, in_chinese: bool) -> str:
        if isinstance(value, dict):
            inner = self.explain(value, in_chinese=in_chinese)
            return ", ".join(f"{label} {text}" for label, text in inner)
        if isinstance(value, list):
            return "; ".join(self._text(name, item, in_chinese) for item in value)
        return mask(str(value)) if self.format and name in self.format.personal else str(value)


def inspect(formats: Iterable[Format], name: str, data: bytes) -> Inspection:
    if not data.strip():
        return refused("empty", Phrase("The file is empty."))
    format_ = next((known for known in formats if known.recognises(data)), None)
    if format_ is None:
        return refused(UNKNOWN, Phrase("This is none of the kinds of file we know."))
    try:
        return Inspection(format_, format_.read(name, data))
    except UnsoundFileError as error:
        return Inspection(format_, Reading(problems=error.problems))


def refused(code: str, reason: Phrase) -> Inspection:
    return Inspection(None, Reading(problems=[Problem(code, reason)]))


def as_plain(value: Any) -> Any:
    """A record as JSON can hold it. A decimal becomes a string, so that it stays exact."""
    match value:
        case Enum():
            return value.value
        case date() | time():
            return value.isoformat()
        case Decimal():
            return f"{value:f}"
        case dict():
            return {name: as_plain(inner) for name, inner in value.items()}
        case tuple() if hasattr(value, "_asdict"):
            return as_plain(value._asdict())
        case list() | tuple():
            return [as_plain(inner) for inner in value]
    if dataclasses.is_dataclass(value):
        return {f.name: as_plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return value
