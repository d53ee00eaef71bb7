"""A fixed-width record, declared once for reading, writing, checking and locating problems."""

import gc
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from apps.files.fields import Constant, Field, Filler
from apps.files.lines import Line
from apps.files.problems import Problem, Severity, UnsoundFileError
from apps.taiwan.language import InvalidValueError, Phrase

_READ_AT_ONCE = 500
_Record = TypeVar("_Record", bound=tuple[Any, ...])


@contextmanager
def collector_paused() -> Iterator[None]:
    """Records hold no cycles, yet searching them for some takes a third of a large reading."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def as_tuples(kind: type[_Record], rows: Iterable[Iterable[Any]]) -> list[_Record]:
    """Rows as named tuples. `kind._make` would cost a Python call for each."""
    return list(map(partial(tuple.__new__, kind), rows))


class Layout:
    def __init__(self, *parts: Field | Constant | Filler) -> None:
        self._parts = parts
        self._checked: list[tuple[int, Field]] = []
        self.fields = {part.name: part for part in parts if isinstance(part, Field)}
        self.width = 0
        expression = b""
        for part in parts:
            if isinstance(part, Filler):
                expression += b".{%d}" % part.width
                self.width += part.width
                continue
            field = part.field if isinstance(part, Constant) else part
            expression += (b"(%s)" if field is part else b"(?:%s)") % field.pattern.pattern
            self._checked.append((self.width, field))
            self.width += field.width
        self._pattern = re.compile(expression, re.DOTALL)

    @property
    def labels(self) -> dict[str, str]:
        return {name: field.label for name, field in self.fields.items()}

    def read(self, line: Line, problems: list[Problem]) -> dict[str, Any] | None:
        """The line's values, or None with all that is wrong with it added to `problems`."""
        # Editors trim trailing spaces, and add them.
        data = line.data.rstrip(b" \t").ljust(self.width)
        if match := self._pattern.fullmatch(data):
            try:
                pairs = zip(self.fields.items(), match.groups(), strict=True)
                return {name: field.value_of(raw) for (name, field), raw in pairs}
            except InvalidValueError:
                pass
        problems.extend(self._diagnose(line, data))
        return None

    def read_all(
        self, lines: Sequence[Line], problems: list[Problem]
    ) -> tuple[list[Line], list[tuple[Any, ...]]]:
        """The sound lines, and the values of each in the fields' order. Much faster than `read`."""
        sound: list[Line] = []
        rows: list[tuple[Any, ...]] = []
        for start in range(0, len(lines), _READ_AT_ONCE):
            some = lines[start : start + _READ_AT_ONCE]
            if columns := self._columns_of(some):
                sound += some
                rows += zip(*columns, strict=True)
                continue
            for line in some:
                if (values := self.read(line, problems)) is not None:
                    sound.append(line)
                    rows.append(tuple(values.values()))
        return sound, rows

    def write(self, values: Mapping[str, Any], *, line: int | None = None) -> bytes:
        """Exactly `width` bytes. Nothing is cut or replaced to make a value fit."""
        pieces, problems = [], []
        for part in self._parts:
            if isinstance(part, Filler):
                pieces.append(part.fill * part.width)
            elif isinstance(part, Constant):
                pieces.append(part.text.encode("ascii"))
            else:
                try:
                    pieces.append(part.write(values[part.name]))
                except InvalidValueError as error:
                    problems.append(self.problem(part.name, "field", error.reason, line=line))
        if problems:
            raise UnsoundFileError(problems)
        return b"".join(pieces)

    def problem(
        self,
        name: str,
        code: str,
        reason: Phrase,
        *,
        line: int | None,
        severity: Severity = Severity.ERROR,
    ) -> Problem:
        """Place a broken rule at one of this layout's fields."""
        return Problem(code, reason, line, name, self.fields[name].label, severity)

    def _columns_of(self, lines: Sequence[Line]) -> list[list[Any]] | None:
        """Each field's values down these lines, or None if any line needs a closer look."""
        block = b"".join([data.ljust(self.width) for _number, data in lines])
        rows = self._pattern.findall(block)
        # Each match is one record wide, so only matches that start where lines do can fill it.
        if len(block) != len(lines) * self.width or len(rows) != len(lines):
            return None
        if len(self.fields) == 1:
            rows = list(zip(rows))
        columns = zip(self.fields.values(), zip(*rows, strict=True), strict=True)
        try:
            return [field.values_of(column) for field, column in columns]
        except InvalidValueError:
            return None

    def _diagnose(self, line: Line, data: bytes) -> list[Problem]:
        problems = []
        for start, field in self._checked:
            raw = data[start : start + field.width]
            try:
                field.read(raw)
            except InvalidValueError as error:
                reason = _quoting(field, raw, error.reason)
                problems.append(Problem("field", reason, line.number, field.name, field.label))
        if len(line.data) == self.width:
            return problems
        reason = Phrase(
            "The record has %(found)s bytes instead of %(width)s.",
            found=len(line.data),
            width=self.width,
        )
        if len(data) > self.width or len(problems) > 1:
            # Every field after a slip is out of place, so only the first tells anything, and
            # it may now hold a personal field's bytes.
            first = next(iter(problems), None)
            place = (first.field, first.label) if first else (None, None)
            return [Problem("length", reason, line.number, *place)]
        return problems


def _quoting(field: Field, raw: bytes, reason: Phrase) -> Phrase:
    if field.personal or raw == field.blank:
        return reason
    found = "".join(c if c.isprintable() else "?" for c in raw.decode("cp950", "replace").strip())
    return Phrase("Found “%(found)s”. %(reason)s", found=found, reason=reason)
