"""Debits and their returns: ACHP01 to the clearing house, and ACHR01 from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time
from itertools import takewhile
from typing import Any, NamedTuple

from apps.ach.formats import codes, envelope
from apps.ach.formats.envelope import ANSWERS, ASKS, FORBIDDEN, RULE
from apps.files.fields import (
    Big5Text,
    Choice,
    Constant,
    Digits,
    Filler,
    Number,
    RocDate,
    Text,
    Time,
)
from apps.files.layout import Layout
from apps.files.lines import Line
from apps.files.problems import Problem, Severity, UnsoundFileError
from apps.files.reading import Reading
from apps.files.text import opening_text
from apps.taiwan.language import Phrase

DEBITS, RETURNS = "ACHP01", "ACHR01"
CLEARING_HOUSE = "9990250"
LARGEST_AMOUNT = 10**10 - 1


class _DateOrZeros(RocDate):
    def decode(self, raw: bytes) -> Any:
        return super().decode(raw) if int(raw) else None


def _text(name: str, width: int, label: str, **options: Any) -> Text:
    return Text(name, width, label=label, forbidden=FORBIDDEN, **options)


_KIND = Choice("kind", 6, of=(DEBITS, RETURNS), label="資料代號")
_DATE = RocDate("transaction_date", label="處理日期")
_PARTIES = (Digits("sender", 7, label="發送單位代號"), Digits("receiver", 7, label="接收單位代號"))

_OPENING = (
    Constant("BOF", label="首錄別"),
    _KIND,
    _DATE,
    Time("made_time", label="處理時間", optional=True),
    *_PARTIES,
)

HEADER = Layout(*_OPENING, Constant("V10", label="版次"), Filler(210))
DETAIL = Layout(
    Choice("record_type", 1, of=("N", "R"), label="交易型態"),
    Choice("transfer_kind", 2, of=("SD", "SC"), label="交易類別"),
    _text("transaction_code", 3, "交易代號"),
    Number("sequence", 8, label="序號"),
    Digits("originator_bank", 7, label="提出行代號"),
    _text("originator_account", 16, "發動者帳號", personal=True),
    Digits("payer_bank", 7, label="收受者銀行代號"),
    _text("payer_account", 16, "收受者帳號", personal=True),
    Number("amount", 10, label="金額"),
    _text("return_code", 2, "退件理由代號", optional=True),
    _text("exchange", 1, "提示交換次序"),
    _text("originator_id", 10, "發動者統一編號", personal=True),
    _text("payer_id", 10, "收受者統一編號", personal=True),
    _text("company_code", 6, "上市上櫃公司代號", optional=True),
    _DateOrZeros("original_date", label="原提示交易日期", optional=True),
    Number("original_sequence", 8, label="原提示交易序號", optional=True),
    _text("original_exchange", 1, "原提示交換次序", optional=True),
    _text("user_number", 20, "用戶號碼", optional=True, personal=True),
    Big5Text("note", 40, label="發動者專用區", optional=True, personal=True),
    Big5Text("memo", 10, label="存摺摘要", optional=True),
    Number("fee", 5, label="客戶支付手續費", optional=True),
    _text("bank_note", 20, "發動行專用區", optional=True),
    Filler(39),
)
TRAILER = Layout(
    Constant("EOF", label="尾錄別"),
    _KIND,
    _DATE,
    *_PARTIES,
    Number("count", 8, label="總筆數"),
    Number("total", 16, label="總金額"),
    _DateOrZeros("previous_date", label="前一營業日日期", optional=True),
    Filler(187),
)

# The layout before V10 has 160 bytes. It ends with the memo, and its trailer is only shorter.
_OLD_WIDTHS = {
    "sequence": 6,
    "originator_account": 14,
    "payer_account": 14,
    "original_sequence": 6,
    "note": 20,
}
OLD_HEADER = Layout(*_OPENING, Filler(123))
OLD_DETAIL = Layout(
    *(replace(f, width=_OLD_WIDTHS.get(f.name, f.width)) for f in [*DETAIL.fields.values()][:-2]),
    Filler(2),
)


class Transfer(NamedTuple):
    """A detail record. The payer is the payer in a return too, whose file swaps the two sides."""

    transaction_code: str
    sequence: int
    originator_bank: str
    originator_account: str
    originator_id: str
    payer_bank: str
    payer_account: str
    payer_id: str
    user_number: str | None
    amount: int
    record_type: str = "N"
    transfer_kind: str = "SD"
    exchange: str = "B"
    return_code: str | None = None
    original_date: date | None = None
    original_sequence: int | None = None
    original_exchange: str | None = None
    company_code: str | None = None
    note: str | None = None
    memo: str | None = None
    fee: int | None = 0
    bank_note: str | None = None


@dataclass(kw_only=True)
class TransferFile(Reading[Transfer]):
    """`previous_date` is the business day whose debits a return file answers.

    `unread_debits` are lines of type N that could not be read, though their amounts could.
    """

    kind: str
    transaction_date: date
    receiver: str
    sender: str = CLEARING_HOUSE
    previous_date: date | None = None
    unread_debits: list[Line] = field(default_factory=list)


def read(data: bytes) -> TransferFile:
    is_old = opening_text(data)[37:38] != "V"
    header_layout, layout = (OLD_HEADER, OLD_DETAIL) if is_old else (HEADER, DETAIL)
    parts = envelope.unpack(data, width=layout.width)
    problems: list[Problem] = []
    if (header := header_layout.read(parts.header, problems)) is None:
        raise UnsoundFileError(problems)
    del header["made_time"]
    lines, rows = layout.read_all(parts.details, problems)
    records = [_swapped(Transfer(**dict(zip(layout.fields, row, strict=True)))) for row in rows]
    if is_old:
        records = [_widened(record) for record in records]
    unread = _amounts_of_debits(set(parts.details) - set(lines), layout)
    totals = {"count": len(parts.details)}
    if len(records) + len(unread) == len(parts.details):
        totals["total"] = sum(record.amount for record in records) + sum(unread.values())
    trailer = parts.check_totals(TRAILER, problems, **header, **totals)
    for line, record in zip(lines, records, strict=True):
        for name, reason, severity in _faults(record):
            problems.append(DETAIL.problem(name, RULE, reason, line=line.number, severity=severity))
    problems += envelope.repeated_keys(DETAIL, lines, [_key_of(record) for record in records])
    problems.sort(key=lambda problem: problem.line or 0)
    return TransferFile(
        records,
        problems,
        kind=header["kind"],
        transaction_date=header["transaction_date"],
        receiver=header["receiver"],
        sender=header["sender"],
        unread_debits=sorted(unread),
        previous_date=trailer["previous_date"] if trailer else None,
        lines=lines,
    )


def write(
    kind: str,
    records: Sequence[Transfer],
    *,
    bank: str,
    transaction_date: date,
    made_time: time,
    previous_date: date | None = None,
) -> bytes:
    """A file between `bank` and the clearing house. It is read back, to hold it to every rule."""
    sender, receiver = (bank, CLEARING_HOUSE) if kind == DEBITS else (CLEARING_HOUSE, bank)
    values = {
        "kind": kind,
        "transaction_date": transaction_date,
        "made_time": made_time,
        "sender": sender,
        "receiver": receiver,
        "count": len(records),
        "total": sum(record.amount for record in records),
        "previous_date": previous_date,
    }
    lines = (DETAIL.write(_swapped(r)._asdict(), line=n) for n, r in enumerate(records, start=2))
    content = envelope.pack(HEADER.write(values), lines, TRAILER.write(values))
    read(content).require_sound()
    return content


def _amounts_of_debits(unread: set[Line], layout: Layout) -> dict[Line, int]:
    """With these the total can still be checked, so one bad debit does not cost the returns."""
    before = takewhile(lambda part: part.name != "amount", layout.fields.values())
    start = sum(part.width for part in before)
    amounts = {line: line.data[start : start + layout.fields["amount"].width] for line in unread}
    return {
        line: int(amount)
        for line, amount in amounts.items()
        if line.data.startswith(ASKS.encode()) and amount.isdigit()
    }


def _widened(record: Transfer) -> Transfer:
    return record._replace(
        originator_account=f"00{record.originator_account}",
        payer_account=f"00{record.payer_account}",
    )


def _swapped(record: Transfer) -> Transfer:
    if record.record_type == ASKS:
        return record
    return record._replace(
        originator_bank=record.payer_bank,
        originator_account=record.payer_account,
        payer_bank=record.originator_bank,
        payer_account=record.originator_account,
    )


def _key_of(record: Transfer) -> tuple[object, ...]:
    """A sequence number is unique only among one originator's."""
    originator = record.originator_bank, record.originator_id
    if record.record_type == ASKS:
        return *originator, record.sequence
    return *originator, record.original_date, record.original_sequence


def _faults(record: Transfer) -> Iterator[tuple[str, Phrase, Severity]]:
    is_return, code = record.record_type == ANSWERS, record.return_code
    if record.amount == 0:
        yield "amount", Phrase("A debit cannot be for nothing."), Severity.ERROR
    required = ["original_date", "original_sequence"] if is_return else []
    if record.transfer_kind == "SD":
        required.append("user_number")
    for name in required:
        if getattr(record, name) is None:
            yield name, Phrase("This must not be blank."), Severity.ERROR
    if not is_return and code not in (None, codes.PAID):
        yield "return_code", Phrase("A request leaves this blank."), Severity.ERROR
    elif code and code not in codes.RETURNS:
        yield "return_code", codes.spelled_out(code), Severity.WARNING
