"""The real-time notice (E 格式): a form's `Data`, of six fields and perhaps a statement line."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from urllib.parse import unquote_to_bytes, urlencode

from apps.collection.formats import numbers, statements
from apps.collection.formats.statements import DETAIL, StatementLine
from apps.files import big5
from apps.files.lines import Line, read_lines
from apps.files.problems import Problem, UnsoundFileError
from apps.files.reading import Reading
from apps.files.text import decode_text, marked_encoding, opening_text
from apps.taiwan.dates import TAIPEI, parse_date
from apps.taiwan.language import InvalidValueError, Phrase

_OPENING = re.compile(r"(?:\w+=[^&]*&)*Data=|[0-9]{8}(?:,[^,\n]*){4},[0-9]{14}")
_PARAMETER = re.compile(rb"(?:^|&)Data=(.*?)(?:&\w+=|\Z)", re.DOTALL)
_SIGN_OFFSETS = (23, 38)


@dataclass(frozen=True, kw_only=True)
class Notice:
    """Only the statement line tells the booking date; `notice_date` does not reliably."""

    notice_date: date
    channel: str
    serial: int
    virtual_account: str
    amount: int
    occurred_at: datetime
    booking_date: date | None = None
    line: StatementLine | None = None


@dataclass(frozen=True)
class _Field:
    name: str
    label: str
    pattern: str
    parse: Callable[[str], Any]
    expectation: Phrase

    def read(self, raw: bytes) -> Any:
        text = decode_text(raw).strip()
        if not re.fullmatch(self.pattern, text):
            raise InvalidValueError(self.expectation)
        return self.parse(text)


def _moment(text: str) -> datetime:
    clock = DETAIL.fields["actual_time"].read(text[8:].encode())
    return datetime.combine(parse_date(text[:8]), clock, TAIPEI)


_FIELDS = (
    _Field("notice_date", "日期", "[0-9]{8}", parse_date, Phrase("Expected a date as YYYYMMDD.")),
    _Field("channel", "通路", ".{0,20}", str, Phrase("Expected the name of a channel.")),
    _Field("serial", "序號", "[0-9]{1,18}", int, Phrase("Use digits only.")),
    _Field(
        "virtual_account",
        "虛擬帳號",
        "[0-9]{5}(?:[0-9]{1,11}|[A-Z][0-9]{9})",
        str,
        Phrase("Expected a virtual account of at most 16 digits."),
    ),
    _Field("amount", "金額", "-?[0-9]{1,12}", int, Phrase("Expected a whole amount.")),
    _Field("occurred_at", "交易時間", "[0-9]{14}", _moment, Phrase("Expected YYYYMMDDHHMMSS.")),
)
LABELS = {field.name: field.label for field in _FIELDS} | {"booking_date": "帳務日", "line": "明細"}


def recognises(data: bytes) -> bool:
    return bool(_OPENING.match(opening_text(data)))


def read(body: bytes) -> Reading[Notice]:
    """Takes a request's raw body, or the value of `Data` alone, in Big5 or Unicode."""
    try:
        return Reading([_notice(_value_in(body))])
    except UnsoundFileError as error:
        return Reading(problems=error.problems)


def write(notice: Notice) -> bytes:
    """A form's body, in UTF-8."""
    fields = [
        f"{notice.notice_date:%Y%m%d}",
        notice.channel,
        str(notice.serial),
        notice.virtual_account,
        str(notice.amount),
        f"{notice.occurred_at.astimezone(TAIPEI):%Y%m%d%H%M%S}",
    ]
    if notice.line:
        fields.append(big5.decode(statements.write_line(notice.line)))
    return urlencode({"Data": ",".join(fields)}).encode()


def _value_in(body: bytes) -> bytes:
    body = (decode_text(body).encode() if marked_encoding(body) else body).strip(b"\r\n\t \x1a")
    if not (parameter := _PARAMETER.search(body)):
        return body
    # A sender that leaves its spaces as they are has not written any as a plus.
    value = parameter[1]
    return unquote_to_bytes(value if b" " in value else value.replace(b"+", b" "))


def _notice(value: bytes) -> Notice:
    parts = value.split(b",", len(_FIELDS))  # The statement line may hold commas of its own.
    if len(parts) < len(_FIELDS):
        reason = Phrase("A notice has six fields; this has %(found)s.", found=len(parts))
        raise UnsoundFileError([Problem("fields", reason, 1)])
    values, problems = {}, []
    for field, raw in zip(_FIELDS, parts, strict=False):
        try:
            values[field.name] = field.read(raw)
        except InvalidValueError as error:
            problems.append(Problem("field", error.reason, 1, field.name, field.label))
    record = b"".join(parts[len(_FIELDS) :])
    line = _line_in(record, problems) if record.strip() else None
    if problems:
        raise UnsoundFileError(problems)
    notice = Notice(**values, line=line, booking_date=line.booking_date if line else None)
    if line and not _agree(notice, line):
        reason = Phrase("The account or the amount differs from that in the notice's own record.")
        raise UnsoundFileError([Problem("disagreement", reason, 1)])
    return notice


def _line_in(record: bytes, problems: list[Problem]) -> StatementLine | None:
    first, *further = read_lines(record, width=DETAIL.width)
    if further:
        problems.append(Problem("length", Phrase("A notice holds one payment only."), 1))
    data = bytearray(first.data)
    for offset in _SIGN_OFFSETS:  # Form decoding has turned an unescaped plus into a space.
        if data[offset : offset + 1] == b" ":
            data[offset] = ord("+")
    return statements.read_line(Line(1, bytes(data)), problems)


def _agree(notice: Notice, line: StatementLine) -> bool:
    accounts = {
        numbers.as_fed_back(n or "") for n in (notice.virtual_account, line.virtual_account)
    }
    return len(accounts) == 1 and abs(notice.amount) == abs(line.amount)
