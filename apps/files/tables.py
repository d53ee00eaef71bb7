"""Reading a table of named columns from a spreadsheet or a CSV file."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime, time
from itertools import islice
from typing import Any

from apps.files.problems import Problem, Severity, UnsoundFileError
from apps.files.reading import Reading
from apps.files.sheets import Cell, SheetRow, candidate_sheets
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import narrow

_HEADER_SEARCH_ROWS = 20
_EXACT_DIGITS = 15  # What a spreadsheet keeps of a number.
_HEADING_NOISE = re.compile(r"[\s_*-]")
_TEXT_FORMULA = re.compile(r'="(.*)"')


@dataclass(frozen=True)
class Column:
    """A column, found under its English `name`, its Chinese `label` or an alias.

    `zeros_matter` marks codes and account numbers. A numeric cell has lost their leading zeros,
    which can be put back only if the column has a fixed `width`.
    """

    name: str
    label: str
    parse: Callable[[str], Any] = str
    _: KW_ONLY
    aliases: tuple[str, ...] = ()
    optional: bool = False
    zeros_matter: bool = False
    width: int | None = None

    def read(self, cell: Cell) -> Any:
        text = self._text_of(cell)
        if text:
            return self.parse(text)
        if self.optional:
            return None
        raise InvalidValueError(Phrase("This must not be blank."))

    def _text_of(self, cell: Cell) -> str:
        if isinstance(cell, int | float):
            return self._number_text(cell)
        if isinstance(cell, datetime) and cell.time() == time.min:
            cell = cell.date()
        if isinstance(cell, date):
            return cell.isoformat()
        text = str(cell).strip()
        return match[1] if (match := _TEXT_FORMULA.fullmatch(text)) else text

    def _number_text(self, number: float) -> str:
        text = f"{number:.0f}" if float(number).is_integer() else str(number)
        if len(text) > _EXACT_DIGITS or (self.zeros_matter and self.width is None):
            raise InvalidValueError(
                Phrase(
                    "This cell is a number, so it may have lost digits or leading zeros. "
                    "Format the column as text and type it again."
                )
            )
        return text.zfill(self.width or 0)


@dataclass(frozen=True)
class Row:
    line: int
    values: dict[str, Any]


def read_table(
    data: bytes, columns: Sequence[Column], *, stop_after: int | None = None
) -> Reading[Row]:
    """The sound rows under the header, wherever it stands, and the problems of the others."""
    reading = Reading[Row]()
    try:
        header, rows = _find_header(data, columns)
        positions = _positions(header, columns)
        reading.problems += _unread_columns(header, positions)
        for row in islice(filter(_filled_width, rows), stop_after):
            _read_row(row, positions, _filled_width(header), reading)
    except UnsoundFileError as error:
        reading.problems += error.problems
    return reading


def _find_header(data: bytes, columns: Sequence[Column]) -> tuple[SheetRow, Iterator[SheetRow]]:
    required = [column for column in columns if not column.optional]
    missing, nearest_line = required, None
    for rows in candidate_sheets(data):
        with suppress(UnsoundFileError):  # Under the wrong separator, quotes do not pair up.
            for row in islice(rows, _HEADER_SEARCH_ROWS):
                absent = [column for column in required if not _places(row, column)]
                if not absent:
                    return row, rows
                if len(absent) < len(missing):
                    missing, nearest_line = absent, row.line
    reason = Phrase("The header row has no such column.")
    raise UnsoundFileError(
        Problem("column", reason, nearest_line, column.name, column.label) for column in missing
    )


def _places(header: SheetRow, column: Column) -> list[int]:
    headings = {_plain(heading) for heading in (column.name, column.label, *column.aliases)}
    return [n for n, cell in enumerate(header.cells) if _plain(str(cell)) in headings]


def _plain(heading: str) -> str:
    return _HEADING_NOISE.sub("", narrow(heading)).casefold()


def _positions(header: SheetRow, columns: Sequence[Column]) -> dict[Column, int | None]:
    places = {column: _places(header, column) for column in columns}
    if repeated := [column for column in columns if len(places[column]) > 1]:
        reason = Phrase("The header row has this column twice. Remove one.")
        raise UnsoundFileError(
            Problem("column", reason, header.line, column.name, column.label) for column in repeated
        )
    return {column: next(iter(found), None) for column, found in places.items()}


def _unread_columns(header: SheetRow, positions: dict[Column, int | None]) -> Iterator[Problem]:
    """An unknown heading may be an optional column, misnamed, whose values would be lost."""
    others = (str(cell) for n, cell in enumerate(header.cells) if n not in positions.values())
    if None in positions.values() and (names := ", ".join(filter(str.strip, others))):
        reason = Phrase(
            "These columns are not read: %(names)s. If one should be, name it as in the template.",
            names=names,
        )
        yield Problem("unread_columns", reason, header.line, severity=Severity.WARNING)


def _filled_width(row: SheetRow) -> int:
    return max((n for n, cell in enumerate(row.cells, start=1) if str(cell).strip()), default=0)


def _read_row(
    row: SheetRow, positions: dict[Column, int | None], width: int, reading: Reading[Row]
) -> None:
    if _filled_width(row) > width:
        reason = Phrase(
            "The row has more cells than the header. Put quotes around values that hold a comma."
        )
        reading.problems.append(Problem("cells", reason, row.line))
        return
    values = {}
    for column, position in positions.items():
        cell = row.cells[position] if position is not None and position < len(row.cells) else ""
        try:
            values[column.name] = column.read(cell)
        except InvalidValueError as error:
            problem = Problem("field", error.reason, row.line, column.name, column.label)
            reading.problems.append(problem)
    if len(values) == len(positions):
        reading.records.append(Row(row.line, values))
