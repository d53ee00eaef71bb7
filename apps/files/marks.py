"""What a workbook holds besides values, and the reader of values passes over."""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from xml.parsers import expat

import xlrd
from xlrd.compdoc import CompDocError

EPOCH = date(1899, 12, 30)
_MAC_EPOCH = date(1904, 1, 1)
_TRUE = ("1", "true")
_LAST_ROW, _LAST_COLUMN = 1 << 20, 1 << 14
# Most sheets have none of these, and parsing them a second time would be wasted.
_WORTH_PARSING = re.compile(rb"""hidden=["'][1t]|[<:]f[ >/]| t=["']e["']""")
_DAMAGE = (expat.ExpatError, xlrd.XLRDError, CompDocError, struct.error, LookupError, ValueError)

Attributes = dict[str, str]
Place = tuple[int, int]
Area = tuple[Place, Place]


@dataclass
class Marks:
    """Rows and columns count from 0. `failed` has, by row, the formulas that gave no value."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    failed: dict[int, set[int]] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    epoch: date = EPOCH
    are_known: bool = True

    def fail(self, row: int, column: int) -> None:
        self.failed.setdefault(row, set()).add(column)


def column_letter(position: int) -> str:
    before, last = divmod(position, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def column_position(letters: str) -> int:
    position = 0
    for letter in letters:
        position = position * 26 + ord(letter) - ord("A") + 1
    return position - 1


def marks_of(data: bytes, sheet: str) -> Marks:
    """Of one sheet of an .xlsx, .ods or .xls file. Of any other they are not known."""
    try:
        if not data.startswith(b"PK"):
            return _of_xls(data, sheet)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "content.xml" in archive.namelist():
                return _OdsScan(sheet).of(archive.read("content.xml"))
            return _of_xlsx(archive, sheet)
    except _DAMAGE:
        return Marks(are_known=False)


def _of_xls(data: bytes, name: str) -> Marks:
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)
    sheet = book.sheet_by_name(name)
    marks = Marks(
        hidden_rows={n for n, row in sheet.rowinfo_map.items() if row.hidden},
        hidden_columns={n for n, column in sheet.colinfo_map.items() if column.hidden},
        epoch=_MAC_EPOCH if book.datemode else EPOCH,
    )
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                marks.fail(row, column)
    return marks


def _of_xlsx(archive: zipfile.ZipFile, name: str) -> Marks:
    book: dict[str, list[Attributes]] = {}
    for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"):
        _parse(archive.read(part), lambda tag, given: book.setdefault(tag, []).append(given))

    def is_set(tag: str, flag: str) -> bool:
        return any(given.get(flag) in _TRUE for given in book.get(tag, ()))

    [entry] = (given for given in book["sheet"] if given["name"] == name)
    [link] = (value for key, value in entry.items() if key.endswith(":id"))
    [target] = (given["Target"] for given in book["Relationship"] if given["Id"] == link)
    xml = archive.read(posixpath.join("xl", target).lstrip("/"))
    scan = _XlsxScan(was_calculated=not is_set("calcPr", "fullCalcOnLoad"))
    if _WORTH_PARSING.search(xml):
        _parse(xml, scan.start, scan.end, scan.text)
    scan.marks.epoch = _MAC_EPOCH if is_set("workbookPr", "date1904") else EPOCH
    return scan.marks


class _XlsxScan:
    def __init__(self, *, was_calculated: bool) -> None:
        self.marks = Marks()
        # A program that writes formulas without working them out stores 0 for each.
        self._no_values = ("",) if was_calculated else ("", "0")
        self._row = self._column = -1
        self._tag = self._kind = self._value = ""
        self._has_formula = False

    def start(self, tag: str, given: Attributes) -> None:
        self._tag = tag
        if tag == "c":
            letters = given.get("r", "").rstrip("0123456789")
            self._column = column_position(letters) if letters else self._column + 1
            self._kind, self._value, self._has_formula = given.get("t", "n"), "", False
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(given.get("r", self._row + 2)) - 1, -1
            if given.get("hidden") in _TRUE:
                self.marks.hidden_rows.add(self._row)
        elif tag == "col" and given.get("hidden") in _TRUE:
            last = min(int(given["max"]), _LAST_COLUMN)
            self.marks.hidden_columns.update(range(max(int(given["min"]) - 1, 0), last))

    def text(self, text: str) -> None:
        if self._tag == "v":
            self._value += text.strip()

    def end(self, tag: str) -> None:
        if tag != "c":
            return
        is_unworked = self._has_formula and self._kind == "n" and self._value in self._no_values
        if is_unworked or self._kind == "e":
            self.marks.fail(self._row, self._column)


class _OdsScan:
    """One element may stand for a run of equal rows, columns or cells."""

    def __init__(self, sheet: str) -> None:
        self._sheet, self._marks, self._is_inside = sheet, Marks(), False
        self._rows = self._columns = self._cells = range(0)

    def of(self, xml: bytes) -> Marks:
        # LibreOffice works out every formula, and gives no type to one whose result is blank.
        self._is_calculated = b"calcext:value-type" in xml
        _parse(xml, self._start)
        return self._marks

    def _start(self, tag: str, given: Attributes) -> None:
        if tag == "table":
            self._is_inside = given.get("table:name") == self._sheet
        elif tag == "null-date":
            self._marks.epoch = date.fromisoformat(given.get("table:date-value", str(EPOCH))[:10])
        if not self._is_inside:
            return
        is_hidden = given.get("table:visibility", "visible") != "visible"
        across = int(given.get("table:number-columns-repeated", 1))
        if tag == "table-row":
            down = int(given.get("table:number-rows-repeated", 1))
            self._rows, self._cells = _next_run(self._rows, down, _LAST_ROW), range(0)
            self._marks.hidden_rows.update(self._rows if is_hidden else ())
        elif tag == "table-column":
            self._columns = _next_run(self._columns, across, _LAST_COLUMN)
            self._marks.hidden_columns.update(self._columns if is_hidden else ())
        elif tag in ("table-cell", "covered-table-cell"):
            self._cells = _next_run(self._cells, across, _LAST_COLUMN)
            self._cell(given)

    def _cell(self, given: Attributes) -> None:
        row, column = self._rows.start, self._cells.start
        is_unworked = "table:formula" in given and "office:value-type" not in given
        if given.get("calcext:value-type") == "error" or (is_unworked and not self._is_calculated):
            self._marks.fail(row, column)
        down = int(given.get("table:number-rows-spanned", 1))
        across = int(given.get("table:number-columns-spanned", 1))
        if down * across > 1:
            self._marks.merged.append(((row, column), (row + down - 1, column + across - 1)))


def _next_run(previous: range, length: int, limit: int) -> range:
    return range(previous.stop, min(previous.stop + max(length, 0), limit))


def _parse(
    xml: bytes,
    start: Callable[[str, Attributes], object],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: start(tag.rpartition(":")[2], given)
    parser.EndElementHandler = end and (lambda tag: end(tag.rpartition(":")[2]))
    parser.CharacterDataHandler = text
    parser.Parse(xml, True)
