"""The platform's two exports: the monthly mail's M and D rows, and the download's 14 columns.

Neither quotes anything, so a name may hold the separator or a line break.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from apps.einvoice.formats import invoices
from apps.einvoice.formats.invoices import Item, Report, clean_name, parse_decimal
from apps.files.problems import Problem, Severity, UnsoundFileError
from apps.files.reading import Reading
from apps.files.sheets import Cell, SheetRow, candidate_sheets
from apps.files.tables import Column
from apps.files.text import decode_text, opening_text
from apps.taiwan.dates import parse_date
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import narrow, parse_digits

MOST_ROWS = 100_000

_HEADER_SEARCH_ROWS = 20
_FOOTERS = ("捐贈或作廢", "注意", "表頭=", "明細=")
_MARKS = ("表頭=M", "消費明細_金額")
_AN_INVOICE = re.compile(r"[A-Z]{2}[0-9]{5}[0-9*]{3}")
_OLDER_MAIL = re.compile(rb"M\|.{1,24}\|[A-Z]{2}[0-9]{8}\|")  # It has no heading.
_AN_ADDRESS = re.compile(r"[0-9０-９市縣]")


def _business_number(text: str) -> str:
    # Excel drops the leading zeros, and the width is fixed.
    return parse_digits(parse_digits(text).zfill(8), width=8)


_NUMBER = Column("number", "發票號碼", invoices.parse_reported_number)
_DATE = Column("date", "發票日期", parse_date)
_STATUS = Column("status", "發票狀態", clean_name)
_TOTAL = Column("total", "發票金額", parse_decimal, optional=True)
_SELLER = Column("seller", "賣方統一編號", _business_number, optional=True)
_SELLER_NAME = Column("seller_name", "賣方名稱", clean_name, optional=True)
_AMOUNT = Column("amount", "消費明細_金額", parse_decimal, optional=True)
_NAME = Column("name", "消費明細_品名", clean_name, optional=True)
_DOWNLOAD = (
    Column("carrier", "載具自訂名稱", optional=True),
    _DATE,
    _NUMBER,
    _TOTAL,
    _STATUS,
    Column("allowance", "折讓", optional=True),
    _SELLER,
    _SELLER_NAME,
    Column("seller_address", "賣方地址", clean_name, optional=True),
    Column("buyer", "買方統編", _business_number, optional=True),
    Column("quantity", "消費明細_數量", parse_decimal, optional=True),
    Column("unit_price", "消費明細_單價", parse_decimal, optional=True),
    _AMOUNT,
    _NAME,
)
_NEEDED = (_DATE, _NUMBER, _STATUS, _AMOUNT)
_MASTER = (_DATE, _SELLER, _SELLER_NAME, _NUMBER, replace(_TOTAL, label="總金額"), _STATUS)
_DETAIL = (_NUMBER, Column("amount", "小計", parse_decimal), replace(_NAME, label="品項名稱"))

LABELS = {column.name: column.label for column in _DOWNLOAD} | {
    "currency": "幣別",
    "void": "已作廢",
    "donated": "已捐贈",
    "donatable": "可捐贈",
    "items": "品項",
}


def recognises(data: bytes) -> bool:
    try:
        return _find_rows(data) is not None
    except UnsoundFileError:  # It cannot be decoded, which `read` will say with the line.
        opening = opening_text(data)
        is_marked = any(mark in opening or mark.encode() in data[:400] for mark in _MARKS)
        return is_marked or bool(_OLDER_MAIL.match(data))


def read(data: bytes) -> Reading[Report]:
    if (found := _find_rows(data)) is None:
        reason = Phrase("This is neither of the platform's exports. Use the file as it came.")
        return Reading(problems=[Problem("kind", reason)])
    rows = [row for row in _all_of(*found, data) if any(_texts(row.cells))]
    if len(rows) > MOST_ROWS:
        reason = Phrase("An export may have up to %(n)s rows. Split it by month.", n=MOST_ROWS)
        return Reading(problems=[Problem("rows", reason)])
    reading = Reading[Report]()
    (_read_mail if _is_mail_row(rows[0]) else _read_download)(rows, reading)
    return reading


def _find_rows(data: bytes) -> tuple[SheetRow, Iterator[SheetRow]] | None:
    for rows in candidate_sheets(data):
        with suppress(UnsoundFileError):  # Under the wrong separator, quotes do not pair up.
            for row in islice(rows, _HEADER_SEARCH_ROWS):
                if _is_mail_row(row) or _is_header(row):
                    return row, rows
                # Excel opens the mail as one column, and saves it with its own quotes and commas.
                if _is_mail_row(_split_at_bars(row)):
                    return _split_at_bars(row), map(_split_at_bars, rows)
    return None


def _split_at_bars(row: SheetRow) -> SheetRow:
    return SheetRow(row.line, [*str(_joined(row.cells)).split("|")])


def _all_of(first: SheetRow, rest: Iterator[SheetRow], data: bytes) -> list[SheetRow]:
    """A spreadsheet's quotes are honoured, unless they prove to be part of a name."""
    with suppress(UnsoundFileError):
        rows = [first, *rest]
        broken = (cell for row in rows for cell in _texts(row.cells) if re.search("[\r\n]", cell))
        if not any(map(_AN_INVOICE.search, broken)):
            return rows
    lines = re.split(r"\r\n|\r|\n", decode_text(data))
    separator = max(",\t;|", key=lines[first.line - 1].count)
    split = (SheetRow(n, [*line.split(separator)]) for n, line in enumerate(lines, start=1))
    return list(split)[first.line - 1 :]


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [str(cell).strip() for cell in cells]


def _values(
    columns: Sequence[Column], cells: Sequence[Cell], line: int, problems: list[Problem]
) -> dict[str, Any] | None:
    values = {}
    for column, cell in zip(columns, [*cells, *[""] * len(columns)], strict=False):
        try:
            values[column.name] = column.read(cell)
        except InvalidValueError as error:
            problems.append(Problem("field", error.reason, line, column.name, column.label))
    return values if len(values) == len(columns) else None


def _joined(cells: Sequence[Cell], separator: str = ",") -> Cell:
    if len(cells) == 1:
        return cells[0]
    text = separator.join(_texts(cells)).rstrip(separator)
    return re.sub(r",(?=[A-Za-z])", ", ", text)


def _report(values: dict[str, Any], line: int, problems: list[Problem]) -> Report:
    void = invoices.means_void(values["status"])
    is_masked = values["number"].endswith(invoices.HIDDEN)
    texts = ("number", "status", "seller", "seller_name", "seller_address", "buyer")
    given: dict[str, Any] = {name: values.get(name) or "" for name in texts}
    report = Report(
        **given,
        date=values["date"],
        total=values.get("total"),
        currency=invoices.currency_of(values.get("total")),
        void=void,
        donated="捐贈" in values["status"] or (is_masked and not void),
        items=[],
    )
    if not (void or report.is_issued):
        reason = Phrase("The status “%(status)s” is not one we know.", status=report.status)
        problems.append(Problem("status", reason, line, "status", _STATUS.label, Severity.WARNING))
    return report


def _pass_over(row: SheetRow, problems: list[Problem]) -> None:
    text = narrow(" ".join(_texts(row.cells)))
    if _AN_INVOICE.search(text):
        reason = Phrase("This row names an invoice, but its cells are not where they belong.")
        problems.append(Problem("cells", reason, row.line))
    elif not text.startswith(_FOOTERS):
        reason = Phrase("This row names no invoice, and was passed over.")
        problems.append(Problem("row", reason, row.line, severity=Severity.WARNING))


# The monthly mail


def _is_mail_row(row: SheetRow) -> bool:
    kind, *others = [narrow(text) for text in _texts(row.cells)] or [""]
    if kind == "表頭=M":
        return bool(others)
    return kind in ("M", "D") and any(map(_AN_INVOICE.fullmatch, others))


def _read_mail(rows: list[SheetRow], reading: Reading[Report]) -> None:
    problems = reading.problems
    masters: dict[str, Report | None] = {}
    for row in _unbroken(rows):
        kind, cells = narrow(str(row.cells[0])), row.cells[1:]
        if kind == "M":
            cells = _in_current_order(cells)
            masters |= dict.fromkeys(_AN_INVOICE.findall(" ".join(_texts(cells))))
            if values := _values(_MASTER, cells[2:], row.line, problems):
                reading.records.append(_report(values, row.line, problems))
                masters[values["number"]] = reading.records[-1]
        elif kind != "D":
            _pass_over(row, problems)
        elif values := _values(_DETAIL, [*cells[:2], _joined(cells[2:], "|")], row.line, problems):
            if values["number"] not in masters:
                reason = Phrase("No M row above this one has this invoice number.")
                problems.append(Problem("orphan", reason, row.line, "number", _NUMBER.label))
            elif (master := masters[values["number"]]) and master.items is not None:
                master.items.append(Item(values["name"] or "", None, None, values["amount"]))
    reading.records[:] = map(invoices.with_cents, reading.records)


def _in_current_order(cells: list[Cell]) -> list[Cell]:
    """An M row's eight cells. The older mail starts with the status, and ends with the total."""
    while len(cells) > 8 and not str(cells[-1]).strip():
        cells = cells[:-1]
    if len(cells) > 8:  # In either order, the seller's name is the fifth.
        cells = [*cells[:4], _joined(cells[4:-3], "|"), *cells[-3:]]
    cells = [*cells, *[""] * (8 - len(cells))]
    texts = [narrow(text) for text in _texts(cells)]
    # A member card's number may look like an invoice's, and a carrier may be named anything.
    has_status_first = invoices.is_status(texts[0]) or _AN_INVOICE.fullmatch(texts[1])
    if _AN_INVOICE.fullmatch(texts[5]) or not has_status_first:
        return cells
    status, number, day, seller, seller_name, carrier_name, carrier, total = cells
    return [carrier_name, carrier, day, seller, seller_name, number, total, status]


def _unbroken(rows: list[SheetRow]) -> list[SheetRow]:
    """A row ends in a separator, so one that does not goes on in the next line."""
    whole: list[SheetRow] = []
    for row in rows:
        is_open = whole and str(whole[-1].cells[-1]).strip() and _texts(whole[-1].cells)[0] in "MD"
        if is_open and not _is_mail_row(row) and _texts(row.cells)[0] not in ("M", "D"):
            whole[-1].cells[-1:] = [f"{whole[-1].cells[-1]}\n{row.cells[0]}", *row.cells[1:]]
        else:
            whole.append(row)
    return whole


# The download


def _heading(cell: Cell) -> str:
    return re.sub(r"[\s_-]", "", narrow(str(cell))).casefold()


_HEADINGS = {_heading(name): c for c in _DOWNLOAD for name in (c.name, c.label)}


def _is_header(row: SheetRow) -> bool:
    named = {_HEADINGS.get(_heading(cell)) for cell in row.cells} - {None}
    return _NUMBER in named and len(named) >= len(_NEEDED)


def _read_download(rows: list[SheetRow], reading: Reading[Report]) -> None:
    header, problems = rows[0], reading.problems
    width = max(n for n, text in enumerate(_texts(header.cells), start=1) if text)
    named = [_HEADINGS.get(_heading(cell)) for cell in header.cells[:width]]
    for column in _DOWNLOAD:
        if named.count(column) > 1 or (column in _NEEDED and column not in named):
            reason = Phrase("The header row must have this column once.")
            problems.append(Problem("column", reason, header.line, column.name, column.label))
    if problems:
        return
    by_invoice: dict[tuple[Any, ...], list[tuple[int, dict[str, Any]]]] = defaultdict(list)
    for row in rows[1:]:
        if _is_header(row):
            reason = Phrase("A second export starts here. Import each file by itself.")
            problems.append(Problem("header", reason, row.line))
        elif (cells := _aligned(row, named)) is None:
            _pass_over(row, problems)
        else:
            pairs = [(column, cell) for column, cell in zip(named, cells, strict=False) if column]
            columns, known = zip(*pairs, strict=True)
            if values := _values(columns, known, row.line, problems):
                # Rows that repeat are real: the same thing was bought twice.
                identity = (
                    values["number"],
                    values["date"],
                    values.get("seller"),
                    values["status"],
                )
                by_invoice[identity].append((row.line, values))
    reading.records += (_summed(lines, problems) for lines in by_invoice.values())


def _summed(lines: list[tuple[int, dict[str, Any]]], problems: list[Problem]) -> Report:
    """The column for the invoice's amount usually holds the line's, so the lines are added up."""
    items = [
        Item(v.get("name") or "", v.get("quantity"), v.get("unit_price"), v["amount"])
        for _line, v in lines
        if v["amount"] is not None
    ]
    line, values = lines[0]
    for other_line, other in lines:
        if other["amount"] is None and (other.get("quantity") or other.get("name")):
            reason = Phrase("This must not be blank.")
            problems.append(Problem("field", reason, other_line, "amount", _AMOUNT.label))
    if not items:
        return _report(values, line, problems)
    report = _report(values | {"total": None}, line, problems)
    return invoices.with_total_of_items(replace(report, items=items))


def _aligned(row: SheetRow, named: list[Column | None]) -> list[Cell] | None:
    """One cell for each column, or None if this is no invoice's row or cannot be placed."""
    texts = _texts(row.cells)
    filled = [n for n, text in enumerate(texts, start=1) if text]
    if len(filled) < 3:
        return None
    if tuple(named) != _DOWNLOAD:
        return None if filled[-1] > len(named) else [*row.cells, *[""] * len(named)]
    # The invoice number anchors the front, and the buyer and three figures anchor the back.
    at = next((n for n, text in enumerate(texts) if _AN_INVOICE.fullmatch(narrow(text))), 2)
    front = [_joined(row.cells[: at - 1]), *row.cells[at - 1 : at + 5]]
    back = [*row.cells[at + 5 : filled[-1]], *[""] * 7]
    starts = [n for n in range(2, len(back) - 4) if _are_figures(_texts(back[n:]))]
    starts = [n for n in starts if any(back[n:]) or not any(map(_is_figure, back[2:n]))]
    if at == 2 and not any(texts[len(_DOWNLOAD) :]) and starts[:1] in ([], [2]):
        return [*row.cells, *[""] * len(named)]
    if not starts or at < 2:
        return None
    seller, start = back[: starts[0]], starts[0]
    address = (n for n in range(1, start) if _AN_ADDRESS.search(str(seller[n])))
    split = next(address, start - 1)
    names = [_joined(seller[:split]), _joined(seller[split:])]
    return [*front, *names, *back[start : start + 4], _joined(back[start + 4 :])]


def _is_figure(cell: Cell) -> bool:
    try:
        parse_decimal(str(cell))
    except InvalidValueError:
        return False
    return True


def _are_figures(texts: list[str]) -> bool:
    """Whether these start with the buyer, the quantity, the price and the amount."""
    buyer, *figures = texts[:4]
    if buyer and not re.fullmatch(r"[0-9]{5,8}(\.0)?", buyer):
        return False
    if not any(texts[1:]):
        return True
    if not all(map(_is_figure, figures)):
        return False
    # A further number may be the rest of one whose thousands comma was not quoted.
    quantity, price, amount = map(parse_decimal, figures)
    return not (_is_figure(texts[4]) and texts[5]) or quantity * price == amount
