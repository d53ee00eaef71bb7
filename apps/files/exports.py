"""Writing tables for people to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import IO

import xlsxwriter

Value = str | int | Decimal | date | datetime | None

XLSX_ROW_LIMIT = 1_048_576
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# A spreadsheet would drop its leading zeros, round it, or take it for a date.
_MISTAKEN_FOR_A_NUMBER = re.compile(r"0[0-9]+|[0-9]{12,}|[0-9]{1,4}[-/][0-9]{1,2}|[0-9]+[Ee][0-9]+")
_TEXT_FORMULA = re.compile(r'="(.*)"')


def write_csv(target: IO[bytes], rows: Iterable[Sequence[Value]]) -> None:
    # Without the byte-order mark, Excel reads the file as Big5.
    text = io.TextIOWrapper(target, encoding="utf-8-sig", newline="")
    csv.writer(text).writerows(map(_csv_cell, row) for row in rows)
    text.detach()


def write_xlsx(target: IO[bytes], rows: Iterable[Sequence[Value]]) -> None:
    """The first row is the header. Columns are text, so digits typed later keep their zeros."""
    options = {"constant_memory": True, "remove_timezone": True}
    with xlsxwriter.Workbook(target, options) as workbook:
        sheet = workbook.add_worksheet()
        styles = {
            kind: workbook.add_format({"num_format": style})
            for kind, style in (
                (str, "@"),
                (int, "#,##0"),
                (Decimal, "General"),
                (date, "yyyy-mm-dd"),
                (datetime, "yyyy-mm-dd hh:mm:ss"),
            )
        }
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(rows):
            if number == 0:
                sheet.set_column(0, len(row) - 1, 20, styles[str])
            if number == XLSX_ROW_LIMIT:
                raise OverflowError("The rows do not fit on one sheet.")
            for column, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(number, column, value)
                elif value is not None:
                    sheet.write(number, column, value, styles[type(value)])


WRITERS = {"csv": write_csv, "xlsx": write_xlsx}


def unguarded(text: str) -> str:
    """A CSV cell without what was added to keep a spreadsheet from changing it."""
    if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS):
        return text[1:]
    return match[1] if (match := _TEXT_FORMULA.fullmatch(text)) else text


def _csv_cell(value: Value) -> Value:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, str) and _MISTAKEN_FOR_A_NUMBER.fullmatch(value):
        return f'="{value}"'
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
