"""The statement file of 附件三: a real account's lines, and then their totals."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from itertools import islice
from typing import IO, Any

from apps.collection.formats import numbers
from apps.files.fields import (
    Big5Text,
    Choice,
    Constant,
    Digits,
    Filler,
    Number,
    RocDate,
    SignedNumber,
    Text,
    Time,
)
from apps.files.layout import Layout
from apps.files.lines import Line, read_lines
from apps.files.problems import Problem, Severity, UnsoundFileError, errors_in
from apps.files.reading import Reading
from apps.files.text import opening_text
from apps.taiwan.dates import TAIPEI
from apps.taiwan.language import Phrase

CREDIT, DEBIT = "CR", "DB"
CATEGORIES = ("1", "2", "3", "4", "5")
NO_COMPANY = "00000"

DETAIL = Layout(
    Digits("real_account", 13, label="帳號"),
    RocDate("booking_date", label="交易日期"),
    Choice("direction", 2, of=(CREDIT, DEBIT), label="存提別"),
    SignedNumber("amount", 13, label="交易金額"),
    Number("fee", 2, label="ATM手續費"),
    SignedNumber("balance", 13, label="餘額"),
    Text("category", 1, label="交易類別", optional=True),
    Filler(1, b"0"),
    Big5Text("summary", 12, label="中文摘要", optional=True),
    Big5Text("remark", 10, label="備註", optional=True, personal=True),
    Number("sequence", 5, label="資料筆序"),
    Digits("payer_bank", 3, label="對方銀行代號"),
    Digits("payer_account", 16, label="對方帳號", personal=True),
    Digits("company_code", 5, label="虛擬帳號代碼"),
    Text("branch", 4, label="交易分行代號", optional=True),
    # The specification says YYYYMMDD, but real files carry an ROC date.
    RocDate("actual_date", label="實際交易日期", or_gregorian=True),
    Time("actual_time", label="實際交易時間"),
)
TOTAL = Layout(
    Digits("real_account", 13, label="存戶帳號"),
    Constant("TOTAL:"),
    Filler(2),
    Constant("DEBIT"),
    Filler(2),
    Number("debit_count", 7, label="借方筆數"),
    Filler(2),
    SignedNumber("debit_amount", 13, label="借方金額"),
    Filler(6),
    Constant("CREDIT"),
    Filler(2),
    Number("credit_count", 7, label="貸方筆數"),
    Filler(2),
    SignedNumber("credit_amount", 13, label="貸方金額"),
)
LABELS = DETAIL.labels | {"occurred_at": "實際交易時間", "virtual_account": "虛擬帳號"}

_LINE_END = b"\r\n"
_MOST_WARNINGS, _MOST_PROBLEMS = 100, 500
_AT_ONCE = 500
_OPENING = re.compile(r"^.{13}(?:[0-9]{8}(?:CR|DB)[-+ ][0-9]|TOTAL: )", re.MULTILINE)


@dataclass(frozen=True, slots=True, kw_only=True)
class StatementLine:
    """A reversal keeps its direction and has a negative amount."""

    real_account: str
    booking_date: date
    direction: str = CREDIT
    amount: int
    fee: int = 0
    balance: int = 0
    category: str | None = None
    summary: str | None = None
    remark: str | None = None
    sequence: int = 0
    payer_bank: str = "000"
    payer_account: str = "0" * 16
    company_code: str = NO_COMPANY
    branch: str | None = None
    occurred_at: datetime
    virtual_account: str | None = field(init=False)

    def __post_init__(self) -> None:
        # Elsewhere the remark is a depositor's name or a cheque's number.
        reference = (self.remark or "").strip()
        has_one = self.company_code != NO_COMPANY and numbers.is_reference(reference)
        number = self.company_code + reference if has_one else None
        object.__setattr__(self, "virtual_account", number)

    @property
    def net(self) -> int:
        """What the line adds to the balance."""
        return self.amount if self.direction == CREDIT else -self.amount


@dataclass(slots=True)
class Totals:
    """Every line counts, and amounts are summed with their signs."""

    debit_count: int = 0
    debit_amount: int = 0
    credit_count: int = 0
    credit_amount: int = 0

    def add(self, line: StatementLine) -> None:
        if line.direction == CREDIT:
            self.credit_count += 1
            self.credit_amount += line.amount
        else:
            self.debit_count += 1
            self.debit_amount += line.amount


class Statement:
    """A file that is read as it is iterated, a line at a time, with each line's bytes.

    `real_account` and `problems` are complete once the iteration has ended.
    """

    def __init__(self, source: bytes | IO[bytes]) -> None:
        self._source = source
        self._total_line: Line | None = None
        self.real_account: str | None = None
        self.problems: list[Problem] = []

    def __iter__(self) -> Iterator[tuple[StatementLine, Line]]:
        totals, previous, records = Totals(), None, self._details()
        while len(self.problems) <= _MOST_PROBLEMS and (some := list(islice(records, _AT_ONCE))):
            sound, rows = DETAIL.read_all(some, self.problems)
            is_whole = not errors_in(self.problems)  # Or the balances could not follow on.
            for raw, row in zip(sound, rows, strict=True):
                line = _line_of(dict(zip(DETAIL.fields, row, strict=True)))
                self._check_account(DETAIL, line.real_account, raw)
                self._check_line(line, previous if is_whole else None, raw)
                totals.add(line)
                yield line, raw
                previous = line
        self._check_totals(totals, self._total_line)

    def _details(self) -> Iterator[Line]:
        """The records before the TOTAL line, which is put aside."""
        try:
            for raw in read_lines(self._source, width=DETAIL.width):
                if self._total_line:
                    reason = Phrase(
                        "Nothing may follow the TOTAL line. Give each statement its own file."
                    )
                    self.problems.append(Problem("after_total", reason, raw.number))
                    return
                if raw.data[13:19] == b"TOTAL:":
                    self._total_line = raw
                else:
                    yield raw
        except UnsoundFileError as error:
            self.problems += error.problems

    def _check_account(self, layout: Layout, number: str, raw: Line) -> None:
        self.real_account = self.real_account or number
        if number != self.real_account:
            reason = Phrase("This differs from the first line. A statement covers one account.")
            self.problems.append(layout.problem("real_account", "account", reason, line=raw.number))

    def _check_line(self, line: StatementLine, previous: StatementLine | None, raw: Line) -> None:
        if previous and previous.balance + line.net != line.balance:
            reason = Phrase(
                "The line before leads to %(expected)s, but this says %(found)s. "
                "Ask core banking whether a line is missing.",
                expected=f"{previous.balance + line.net:,}",
                found=f"{line.balance:,}",
            )
            self._warn("balance", "balance_break", reason, raw)
        if line.category not in (*CATEGORIES, None) and line.virtual_account:
            reason = Phrase("This channel code is unknown. It is kept as it came.")
            self._warn("category", "unknown_code", reason, raw)

    def _warn(self, name: str, code: str, reason: Phrase, raw: Line) -> None:
        if len(self.problems) < _MOST_WARNINGS:
            warning = DETAIL.problem(name, code, reason, line=raw.number, severity=Severity.WARNING)
            self.problems.append(warning)

    def _check_totals(self, totals: Totals, raw: Line | None) -> None:
        if errors_in(self.problems):
            return  # The sums of what could be read would only mislead.
        if raw is None:
            reason = Phrase("The TOTAL line is missing, so the file was cut short. Fetch it again.")
            self.problems.append(Problem("total_missing", reason))
        elif stated := TOTAL.read(raw, self.problems):
            self._check_account(TOTAL, stated.pop("real_account"), raw)
            for name, value in stated.items():
                if value != (found := getattr(totals, name)):
                    reason = Phrase(
                        "It says %(stated)s, but the lines come to %(found)s. "
                        "A line was lost or changed; fetch the file again.",
                        stated=f"{value:,}",
                        found=f"{found:,}",
                    )
                    self.problems.append(TOTAL.problem(name, "total", reason, line=raw.number))


def recognises(data: bytes) -> bool:
    return bool(_OPENING.search(opening_text(data).replace("\r", "\n")))


def read(data: bytes) -> Reading[StatementLine]:
    statement = Statement(data)
    pairs = list(statement)
    records, lines = [record for record, _raw in pairs], [raw for _record, raw in pairs]
    return Reading(records, statement.problems, lines=lines)


def read_line(raw: Line, problems: list[Problem]) -> StatementLine | None:
    values = DETAIL.read(raw, problems)
    return None if values is None else _line_of(values)


def write_line(line: StatementLine) -> bytes:
    local = line.occurred_at.astimezone(TAIPEI)
    values: dict[str, Any] = {"actual_date": local.date(), "actual_time": local.time()}
    for name in DETAIL.fields.keys() - values.keys():
        value = getattr(line, name)
        # The mark stands for half a character that the bank cut off.
        values[name] = value.rstrip("\ufffd") or None if isinstance(value, str) else value
    return DETAIL.write(values)


def write(real_account: str, lines: Iterable[StatementLine]) -> Iterator[bytes]:
    totals = Totals()
    for line in lines:
        totals.add(line)
        yield write_line(line) + _LINE_END
    yield TOTAL.write({"real_account": real_account, **asdict(totals)}) + _LINE_END


def account_fields(number: str | None) -> dict[str, Any]:
    """A virtual account as the two fields of a line that carry it."""
    if not number:
        return {}
    code, reference = number[: numbers.CODE_LENGTH], number[numbers.CODE_LENGTH :]
    return {"company_code": code, "remark": reference[: numbers.FED_BACK_LENGTH]}


def _line_of(values: dict[str, Any]) -> StatementLine:
    moment = datetime.combine(values.pop("actual_date"), values.pop("actual_time"), TAIPEI)
    return StatementLine(**values, occurred_at=moment)
