"""The cells of a spreadsheet or a delimited text file."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache, partial
from operator import attrgetter
from typing import NamedTuple

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from apps.files.marks import Marks, marks_of
from apps.files.problems import Problem, UnsoundFileError
from apps.files.text import decode_text
from apps.taiwan.language import Phrase

Cell = str | int | float | bool | date | datetime | time | timedelta

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UNPACKED_MEGABYTES = 256
_TEXT_MEGABYTES = 64
_MOST_LINES = 2_000_000
_MOST_CELLS = 20_000_000
_SEPARATORS = ",\t;|"
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_SEPARATOR_HINT = re.compile(r"sep=(.)\r?\n")


class SheetRow(NamedTuple):
    line: int
    cells: list[Cell]


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows` starts from the top each time. A text file has no `name`, but a `separator`."""

    rows: Callable[[], Iterator[SheetRow]]
    name: str = ""
    is_hidden: bool = False
    marks: Callable[[], Marks] = Marks
    separator: str = ""


def sheets_in(data: bytes) -> list[Sheet]:
    """Each sheet of a workbook, or a text file as each separator would split it."""
    if is_workbook(data):
        return _Workbook(data).sheets()
    if len(data) > _TEXT_MEGABYTES << 20 or max(map(data.count, b"\r\n")) > _MOST_LINES:
        raise _too_large()
    text = decode_text(data)
    hint = _SEPARATOR_HINT.match(text)
    return [
        Sheet(partial(_delimited_rows, text, separator), separator=separator)
        for separator in (hint[1] if hint else _SEPARATORS)
    ]


def candidate_sheets(data: bytes) -> Iterator[Iterator[SheetRow]]:
    """The rows of each sheet, those of hidden sheets last."""
    for sheet in sorted(sheets_in(data), key=attrgetter("is_hidden")):
        yield sheet.rows()


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOK_MARKS)


class _Workbook:
    def __init__(self, data: bytes) -> None:
        with _refusing_damage():
            _require_modest_size(data)
            self._data, self._book = data, CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._loaded = lru_cache(maxsize=1)(partial(_load, self._book))

    def sheets(self) -> list[Sheet]:
        return [
            Sheet(
                partial(self._rows, each.name),
                each.name,
                is_hidden=each.visible != SheetVisibleEnum.Visible,
                marks=cache(partial(self._marks, each.name)),
            )
            for each in self._book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        ]

    def _rows(self, name: str) -> Iterator[SheetRow]:
        sheet = self._loaded(name)
        margin: list[Cell] = [""] * (sheet.start or (0, 0))[1]
        return (SheetRow(n, margin + cells) for n, cells in enumerate(sheet.iter_rows(), start=1))

    def _marks(self, name: str) -> Marks:
        marks = marks_of(self._data, name)
        marks.merged += self._loaded(name).merged_cell_ranges or ()
        return marks


def _load(book: CalamineWorkbook, name: str) -> CalamineSheet:
    with _refusing_damage():
        sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    if (last_row + 1) * (last_column + 1) > _MOST_CELLS:
        raise _too_large()
    return sheet


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
        if "limit exceeded" in str(error):
            raise _too_large() from None
        reason = Phrase("The spreadsheet is damaged or has a password. Save it again as xlsx.")
        raise UnsoundFileError([Problem("workbook", reason)]) from None


def _require_modest_size(data: bytes) -> None:
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _UNPACKED_MEGABYTES << 20:
            raise _too_large()


def _too_large() -> UnsoundFileError:
    reason = Phrase("The spreadsheet is too large. Delete unused rows and columns, or split it.")
    return UnsoundFileError([Problem("size", reason)])


def _delimited_rows(text: str, separator: str) -> Iterator[SheetRow]:
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for found in _LINE.finditer(text):
            taken.append(found[0])
            yield found[0]
        taken.append("")

    split = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in split(lines()):
            if len(taken) > 1:
                # A stray quotation mark would swallow the rows after it without a word.
                list(split(taken, strict=True))
            yield SheetRow(line, list(cells))
            line += len(taken)
            taken.clear()
    except csv.Error:
        reason = Phrase("A quotation mark opens here and is never closed.")
        raise UnsoundFileError([Problem("quotes", reason, line)]) from None
