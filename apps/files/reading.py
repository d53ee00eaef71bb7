"""What every file format offers: recognition by content, and records with their problems."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from apps.files.lines import Line
from apps.files.problems import Problem, UnsoundFileError, errors_in
from apps.taiwan.language import Phrase

Record = TypeVar("Record")


@dataclass
class Reading(Generic[Record]):
    """The detail records that could be read, as dataclasses or named tuples, and all problems."""

    records: list[Record] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    # The line that each record came from, in a fixed-width file.
    lines: list[Line] = field(default_factory=list, kw_only=True, compare=False)

    @property
    def ok(self) -> bool:
        return not errors_in(self.problems)

    def require_sound(self) -> None:
        if not self.ok:
            raise UnsoundFileError(self.problems)


@dataclass(frozen=True, kw_only=True)
class Format:
    """A kind of file that `inspect` knows.

    `recognises` should also claim a damaged file, so that `read` can say what the damage is.
    `read` takes the file's name and content. `personal` names the record fields to mask.
    """

    kind: str
    title: Phrase
    recognises: Callable[[bytes], bool]
    read: Callable[[str, bytes], Reading[Any]]
    labels: Mapping[str, str] = field(default_factory=dict)
    personal: frozenset[str] = frozenset()
