"""Reading a table of named columns from the spreadsheet or CSV file that a clerk keeps."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from apps.files import asides
from apps.files.columns import FAILED_FORMULA, Column
from apps.files.grid import Grid, GridRow
from apps.files.headings import matches, plain
from apps.files.placement import Mapping, Placement, Search
from apps.files.problems import Problem, UnsoundFileError, errors_in, warning
from apps.files.reading import Reading
from apps.files.sheets import Cell, is_workbook, sheets_in
from apps.files.text import doubt_about_big5
from apps.taiwan.language import InvalidValueError, Phrase

__all__ = ["Column", "Row", "Table", "lines_named", "read_table"]

_LINES_NAMED = 12
_THOUSANDS = re.compile(r"[^0-9]{0,4}[0-9]{1,3}\n[0-9]{3}(?:\.0+)?元?整?")
_REMARKS = re.compile(r"|[備附]註|說明|notes?|remarks?|memo|comments?")
_NOTICED = {
    "totals": Phrase("Totals are not imported."),
    "notes": Phrase("Notes, signatures and repeated headings are not imported."),
    "beside": Phrase("What is written under no heading is not read."),
    "merged": Phrase("A merged cell is read as the value of each row that it covers."),
    "thousands": Phrase(
        "The amount is followed by three digits. If they are part of it, put quotes around it."
    ),
    "bare_amount": Phrase("This has an amount and little else. If it is a total, delete the row."),
}


@dataclass(frozen=True)
class Row:
    """With `problems`, some `values` are missing. `cells` are as typed, if they can be trusted."""

    line: int
    values: dict[str, Any]
    problems: list[Problem] = field(default_factory=list, compare=False)
    cells: dict[str, Cell] = field(default_factory=dict, compare=False)


def read_table(
    data: bytes, columns: Sequence[Column], *, stop_after: int | None = None
) -> Reading[Row]:
    """The sound rows under the header, wherever it stands, and the problems of the others."""
    reading = Reading[Row]()
    try:
        table = Table(data, columns)
        for row in islice(table.rows(), stop_after):
            reading.problems += row.problems
            if not row.problems:
                reading.records.append(row)
        reading.problems[:0] = table.problems
    except UnsoundFileError as error:
        reading.problems += error.problems
    return reading


def lines_named(lines: Sequence[int], reason: Phrase) -> Phrase:
    named = ", ".join(map(str, lines[:_LINES_NAMED]))
    if len(lines) == 1:
        return Phrase("Line %(line)s: %(reason)s", line=named, reason=reason)
    if len(lines) <= _LINES_NAMED:
        return Phrase("Lines %(lines)s: %(reason)s", lines=named, reason=reason)
    values = {"lines": named, "count": len(lines), "reason": reason}
    return Phrase("Lines %(lines)s and more, %(count)s in all: %(reason)s", **values)


class Table:
    """Read a row at a time, once. Whatever is passed over or guessed at is among `problems`."""

    def __init__(
        self,
        data: bytes,
        columns: Sequence[Column],
        mapping: Mapping | None = None,
        earlier: Sequence[Placement] = (),
    ) -> None:
        search = Search(columns, mapping or Mapping(), earlier)
        self._header, self.placement = search.place(sheets_in(data))
        self._columns, self._positions = columns, self.placement.positions
        self._grid = Grid(self._header.sheet, header_line=self.placement.header_line)
        self._plain_headings = [plain(heading) for heading in self.placement.headings]
        self._heading_set = set(filter(None, self._plain_headings))
        taken = [column for column in columns if column.name in self._positions]
        self._amount = next((column for column in taken if column.holds_money), None)
        self._headed = {n for n, text in enumerate(self._plain_headings) if text}
        self._headed.update(self._positions.values())
        self._fields = {self._positions[column.name]: column for column in taken}
        self._above: dict[str, str] = {}
        self._sums = _Sums()
        self._noticed: dict[str, list[int]] = defaultdict(list)
        doubt = None if is_workbook(data) else doubt_about_big5(data)
        self._problems = [*filter(None, [doubt]), *self._header.problems, *self._unseen(taken)]

    @property
    def problems(self) -> list[Problem]:
        """Of the file as a whole, as far as it has been read."""
        noticed = self._noticed.items()
        return [*self._problems, *(warning(c, lines_named(at, _NOTICED[c])) for c, at in noticed)]

    def count_lines(self) -> int:
        """Those under the header that hold anything. Much quicker than reading them."""
        self._require_sound()
        under = (row for row in self._header.sheet.rows() if row.line > self.placement.header_line)
        return sum(any(row.cells) for row in under)

    def rows(self) -> Iterator[Row]:
        self._require_sound()
        for row in self._grid.rows():
            texts = {
                name: text for name, at in self._positions.items() if (text := row.text_at(at))
            }
            amount = self._amount_in(row)
            if self._repeats_the_header(row) or self._is_note(row, texts, amount):
                self._noticed["notes"].append(row.line)
            elif self._is_total(row, texts, amount):
                self._pass_total(row, amount)
            else:
                yield self._read(row, texts)
                self._above = texts
                self._sums.add(amount or 0)

    def _require_sound(self) -> None:
        if errors_in(self._problems):
            raise UnsoundFileError(self._problems)

    def _unseen(self, taken: Sequence[Column]) -> Iterator[Problem]:
        if not self._grid.marks.are_known:
            reason = Phrase(
                "Hidden rows and failed formulas cannot be seen in this file. Save it as xlsx."
            )
            yield warning("workbook", reason)
        for column in taken:
            if self._positions[column.name] in self._grid.marks.hidden_columns:
                found = warning("hidden", Phrase("This is read from a hidden column."))
                yield replace(found, field=column.name, label=column.label)

    def _amount_in(self, row: GridRow) -> int | None:
        if self._amount:
            with suppress(InvalidValueError):
                amount: int | None = self._amount.read(row.at(self._positions[self._amount.name]))
                return amount
        return None

    def _repeats_the_header(self, row: GridRow) -> bool:
        headings = self._heading_set
        texts = [text if text.isdigit() else plain(text) for text in row.texts]
        if sum(text in headings for text in texts) < min(2, len(headings)):
            return False
        places = self._positions.values()
        if all(plain(row.text_at(at)) in ("", self._plain_headings[at]) for at in places):
            return True
        if not any(matches(row.texts, column) for column in self._columns):
            return False
        reason = Phrase("Another table starts here, with other columns. Give it its own sheet.")
        raise UnsoundFileError([Problem("column", reason, row.line)])

    def _is_note(self, row: GridRow, texts: dict[str, str], amount: int | None) -> bool:
        if amount is not None:
            return False
        if not (texts or row.failed.intersection(self._positions.values())):
            return not any(map(asides.may_be_total, row.texts))
        filled = list(filter(None, row.texts))
        if len(filled) == 1 and (row.is_banner or filled[0] in self._grid.titles):
            return True
        # A payer may have a remark, or be the 主任, but then the row holds a number of some kind.
        return (
            bool(filled)
            and asides.is_note(filled[0])
            and not any(text.isascii() and text.isalnum() for text in texts.values())
        )

    def _is_total(self, row: GridRow, texts: dict[str, str], amount: int | None) -> bool:
        own = (
            text
            for name, text in texts.items()
            if not (self._amount and name == self._amount.name)
            and text != self._above.get(name)
            and not (asides.may_be_total(text) or asides.is_count(text))
        )
        if any(own):
            return False
        is_thinner = bool(self._above.keys() - texts.keys())
        if any(map(asides.is_total, row.texts)):
            return True
        if any(
            asides.may_be_total(text) and text not in self._above.values() for text in row.texts
        ):
            return is_thinner or amount is None or self._sums.has(amount)
        if amount and is_thinner and not self._sums.has(amount):
            self._noticed["bare_amount"].append(row.line)
            return False
        return bool(amount and is_thinner)

    def _pass_total(self, row: GridRow, amount: int | None) -> None:
        self._noticed["totals"].append(row.line)
        if amount and amount not in (self._sums.part, self._sums.whole):
            is_grand = not self._sums.part or amount > self._sums.whole
            reason = Phrase(
                "The total says %(stated)s, but the rows above it add up to %(found)s.",
                stated=f"{amount:,}",
                found=f"{self._sums.whole if is_grand else self._sums.part:,}",
            )
            self._problems.append(warning("total", reason, row.line))
        self._sums.start_part()

    def _read(self, row: GridRow, texts: dict[str, str]) -> Row:
        read = Row(row.line, {})
        is_shifted = self._is_shifted(row)
        for column in self._columns:
            at = self._positions.get(column.name)
            try:
                cell = "" if at is None else self._cell(row, column, at)
                if not str(cell).strip():
                    cell = self.placement.defaults.get(column.name, "")
                read.cells[column.name] = "" if is_shifted and column.holds_money else cell
                read.values[column.name] = column.read_typed(cell, epoch=self._grid.marks.epoch)
            except InvalidValueError as error:
                read.cells.setdefault(column.name, "#N/A")
                place = self.placement.cell_of(column.name, row.line)
                read.problems.append(
                    Problem("field", error.reason, row.line, column.name, column.label, cell=place)
                )
        if reason := self._why_not_a_row(row, is_shifted):
            return Row(row.line, {}, [Problem("cells", reason, row.line)], read.cells)
        if any(text for n, text in enumerate(row.texts) if n not in self._headed):
            self._noticed["beside"].append(row.line)
        if row.filled_down.intersection(self._positions.values()):
            self._noticed["merged"].append(row.line)
        return read

    def _cell(self, row: GridRow, column: Column, at: int) -> Cell:
        if at in row.failed:
            raise InvalidValueError(FAILED_FORMULA)
        # An amount that covers two rows may be of each, or of both together.
        if at in row.covered or (column.holds_money and at in row.shared):
            raise InvalidValueError(
                Phrase("This cell is merged with another. Unmerge them and fill in each.")
            )
        return row.at(at)

    def _why_not_a_row(self, row: GridRow, is_shifted: bool) -> Phrase | None:
        if row.is_hidden:
            return Phrase("The row is hidden or filtered out. Show it if it is to be imported.")
        if is_shifted:
            return Phrase(
                "The row has more cells than the header. "
                "Put quotes around values that hold a comma."
            )
        if any(asides.is_total(row.text_at(at)) for at in self._positions.values()):
            return Phrase("This looks like a total. Delete the row, or change the wording.")
        return None

    def _is_shifted(self, row: GridRow) -> bool:
        """Whether a separator inside a value has cut it in two."""
        separator, width = self._header.sheet.separator, len(self._header.row.cells)
        if separator and any(row.texts[width:]):
            return True
        if separator != ",":
            return False
        fields = self._fields
        for at, column in fields.items():
            if not column.holds_money:
                continue
            if _THOUSANDS.fullmatch(f"{row.text_at(at)}\n{row.text_at(at + 1)}"):
                if len(row.cells) > width or _REMARKS.fullmatch(self._plain_headings[at + 1]):
                    return True
                if at + 1 not in fields or fields[at + 1].parse is str:
                    self._noticed["thousands"].append(row.line)
        return False


@dataclass
class _Sums:
    """Of the amounts so far, and of those since the last total."""

    whole: int = 0
    part: int = 0
    count: int = 0

    def add(self, amount: int) -> None:
        self.whole, self.part, self.count = self.whole + amount, self.part + amount, self.count + 1

    def start_part(self) -> None:
        self.part = 0

    def has(self, amount: int) -> bool:
        return self.count > 1 and amount in (self.whole, self.part)
