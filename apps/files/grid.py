"""The rows under a header as the clerk sees them: merged, hidden, or with a failed formula."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from apps.files.marks import Area
from apps.files.placement import heading_text
from apps.files.sheets import Cell, Sheet, SheetRow


@dataclass
class GridRow:
    """The sets hold positions.

    A cell merged down is `shared` by its rows, and `filled_down` into all but the first. One merged
    across leaves those to its right `covered`. A row that starts with such a one `is_banner`.
    """

    line: int
    cells: list[Cell]
    is_hidden: bool
    failed: set[int]
    texts: list[str] = field(default_factory=list)
    shared: set[int] = field(default_factory=set)
    filled_down: set[int] = field(default_factory=set)
    covered: set[int] = field(default_factory=set)
    is_banner: bool = False

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    def text_at(self, position: int) -> str:
        return self.texts[position] if position < len(self.texts) else ""


class Grid:
    def __init__(self, sheet: Sheet, *, header_line: int) -> None:
        self._sheet, self._header_line = sheet, header_line
        self.marks = sheet.marks()
        self.titles: set[str] = set()  # What stands above the header.

    def rows(self) -> Iterator[GridRow]:
        """Those under the header that hold anything."""
        waiting = sorted(self.marks.merged, reverse=True)
        merges: dict[Area, Cell] = {}
        for line, cells in chain(self._sheet.rows(), self._rows_of_failures_alone()):
            if line <= self._header_line:
                self.titles.update(map(heading_text, cells))
                continue
            index = line - 1
            failed = self.marks.failed.pop(index, set())
            row = GridRow(line, cells, index in self.marks.hidden_rows, failed)
            while waiting and waiting[-1][0][0] <= index:
                (top, left), _end = area = waiting.pop()
                merges[area] = row.at(left) if top == index else ""
            merges = {area: value for area, value in merges.items() if area[1][0] >= index}
            if not failed and not any(str(cell).strip() for cell in cells):
                continue
            for area, value in merges.items():
                _merge(row, area, value)
            row.texts = [heading_text(cell) for cell in cells]
            yield row

    def _rows_of_failures_alone(self) -> Iterator[SheetRow]:
        """To the reader of values, the sheet ends before them."""
        for index in sorted(self.marks.failed):
            yield SheetRow(index + 1, [])


def _merge(row: GridRow, area: Area, value: Cell) -> None:
    (top, left), (bottom, right) = area
    if left >= len(row.cells) or not str(value).strip():
        return
    if right > left:
        row.covered.update(range(left + 1, min(right + 1, len(row.cells))))
        row.is_banner |= not any(row.cells[:left])
    if bottom > top:
        row.shared.add(left)
    if row.line - 1 > top:
        row.cells[left] = value
        row.filled_down.add(left)
