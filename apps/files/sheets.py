"""The cells of a spreadsheet or a delimited text file."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook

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
_SEPARATOR_HINT = re.compile(r"sep=(.)\r?\n")


class SheetRow(NamedTuple):
    line: int
    cells: list[Cell]


def candidate_sheets(data: bytes) -> Iterator[Iterator[SheetRow]]:
    """Each sheet of a workbook, or a text file as each separator would split it."""
    if data.startswith(_WORKBOOK_MARKS):
        yield from _workbook_sheets(data)
        return
    if len(data) > _TEXT_MEGABYTES << 20 or max(map(data.count, b"\r\n")) > _MOST_LINES:
        raise _too_large()
    text = decode_text(data)
    hint = _SEPARATOR_HINT.match(text)
    for separator in hint[1] if hint else _SEPARATORS:
        yield _delimited_rows(text, separator)


def _workbook_sheets(data: bytes) -> Iterator[Iterator[SheetRow]]:
    try:
        _require_modest_size(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            if (last_row + 1) * (last_column + 1) > _MOST_CELLS:
                raise _too_large()
            rows = sheet.to_python(skip_empty_area=False)
            yield (SheetRow(line, list(cells)) for line, cells in enumerate(rows, start=1))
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
    lines = list(io.StringIO(text, newline=""))
    split = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    reader, line = split(lines), 1
    try:
        for cells in reader:
            if reader.line_num > line or line == len(lines):
                # A stray quotation mark would swallow the rows after it without a word.
                list(split(lines[line - 1 : reader.line_num], strict=True))
            yield SheetRow(line, list(cells))
            line = reader.line_num + 1
    except csv.Error:
        reason = Phrase("A quotation mark opens here and is never closed.")
        raise UnsoundFileError([Problem("quotes", reason, line)]) from None
