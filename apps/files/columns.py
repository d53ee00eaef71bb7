"""A column of a table, and how its cells become values."""

import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

from apps.files.exports import unguarded
from apps.files.sheets import Cell
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import parse_amount

FAILED_FORMULA = Phrase(
    "This cell's formula has an error or no stored result. Correct it, or type the value."
)

_EXACT_DIGITS = 15  # What a spreadsheet keeps of a number.
_DUST = re.compile(r"-?[0-9]{1,12}\.(?:0{6}|9{6})[0-9]+")
_SERIAL_DAY = re.compile(r"[0-9]{5}")
_SERIAL_YEARS = range(2000, 2080)
_ERROR_TEXT = re.compile(r"#(?:N/A|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC)!|NAME\?|#{2,})|Err:\d+")


@dataclass(frozen=True)
class Column:
    """A column, found under its English `name`, its Chinese `label` or an alias, in that order.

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

    @property
    def holds_money(self) -> bool:
        return self.parse is parse_amount

    @cached_property
    def holds_dates(self) -> bool:
        try:
            return isinstance(self.parse("2000-01-01"), date)
        except ValueError:
            return False

    def read(self, cell: Cell) -> Any:
        return self._value_of(self._text_of(cell))

    def read_typed(self, cell: Cell, *, epoch: date) -> Any:
        """Of a cell that a person typed, and the spreadsheet may have taken for another kind."""
        if isinstance(cell, bool | date | time | timedelta) and not self.holds_dates:
            raise InvalidValueError(
                Phrase(
                    "The spreadsheet turned this into a date, a time or a truth value. "
                    "Format the column as text and type it again."
                )
            )
        text = self._text_of(cell)
        if _ERROR_TEXT.fullmatch(text):
            raise InvalidValueError(FAILED_FORMULA)
        if self.holds_dates and _SERIAL_DAY.fullmatch(text):
            day = epoch + timedelta(int(text))
            text = day.isoformat() if day.year in _SERIAL_YEARS else text
        return self._value_of(text)

    def _value_of(self, text: str) -> Any:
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
        text = unguarded(str(cell).strip())
        return _without_dust(text) if self.holds_money else text

    def _number_text(self, number: float) -> str:
        text = f"{number:.0f}" if float(number).is_integer() else _without_dust(str(number))
        is_cut = "." not in text and len(text) > _EXACT_DIGITS
        if is_cut or (self.zeros_matter and self.width is None):
            raise InvalidValueError(
                Phrase(
                    "This cell is a number, so it may have lost digits or leading zeros. "
                    "Format the column as text and type it again."
                )
            )
        return text.zfill(self.width or 0)


def _without_dust(text: str) -> str:
    """A formula's 1500.0000000000002 is 1500."""
    return str(round(float(text))) if _DUST.fullmatch(text) else text
