"""One declaration of a value serves a list, its export and a detail page."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from apps.pages import cells
from apps.pages.access import Label
from apps.pages.cells import Cell


@dataclass(frozen=True, eq=False)
class Column:
    """`source` is a function of the row, or a dotted path; a method at its end is called.

    `opens` links the cell to the row's own page. `reveal` names the URL of a `RevealView`.
    `sort` names the field to sort by, where `source` is not one.
    """

    label: Label
    source: str | Callable[[Any], Any]
    show: cells.Show = cells.plain
    _: KW_ONLY
    opens: bool = False
    reveal: str = ""
    sort: str = ""

    @property
    def is_numeric(self) -> bool:
        return self.show in (cells.money, cells.number)

    def cell(self, row: Any) -> Cell:
        value = self._value(row)
        if value is None or value == "":
            return Cell("")
        cell = self.show(value)
        return (
            Cell(cell.text, cell.style, row.get_absolute_url(), cell.value) if self.opens else cell
        )

    def _value(self, row: Any) -> Any:
        if callable(self.source):
            return self.source(row)
        value = row
        for name in self.source.split("."):
            if (value := getattr(value, name)) is None:
                return None
        return value() if callable(value) else value


@dataclass(frozen=True)
class Table:
    """A titled table on a page. `more_url` leads to the whole list when this shows only part."""

    title: Label
    columns: Sequence[Column]
    rows: Iterable[Any]
    more_url: str = ""
