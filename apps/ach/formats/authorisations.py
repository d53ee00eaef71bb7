"""Requests about mandates, and replies: ACHP02 to the clearing house, and ACHR02 from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from operator import attrgetter
from typing import Any, Final, NamedTuple

from apps.ach.formats import codes, envelope, field_rules
from apps.ach.formats.envelope import ASKS, FORBIDDEN, RULE
from apps.files.fields import Choice, Constant, Digits, Filler, Number, RocDate, Text
from apps.files.layout import Layout, as_tuples, collector_paused
from apps.files.lines import Line
from apps.files.problems import Problem, Severity, UnsoundFileError
from apps.files.reading import Reading
from apps.files.text import opening_text
from apps.taiwan.identifiers import is_valid
from apps.taiwan.language import Phrase

REQUESTS, REPLIES = "ACHP02", "ACHR02"
ADDITIONS, BY_DEBIT_BANK = ("A", "O", "H"), ("H", "E")


class Unchanged(StrEnum):
    """In an amendment, a term that stays as it is. None would remove it."""

    UNCHANGED = "unchanged"


UNCHANGED: Final = Unchanged.UNCHANGED
_X_FILL = b"X" * 8


class _Limit(Number):
    def shape(self) -> bytes:
        return super().shape() + b"|" + _X_FILL

    def decode(self, raw: bytes) -> Any:
        return UNCHANGED if raw == _X_FILL else int(raw) or None

    def encode(self, value: Any) -> bytes:
        return _X_FILL if value is UNCHANGED else super().encode(value)


class _EndDate(RocDate):
    def shape(self) -> bytes:
        return super().shape() + b"|" + _X_FILL

    def decode(self, raw: bytes) -> Any:
        if raw == _X_FILL:
            return UNCHANGED
        return super().decode(raw) if int(raw) else None

    def encode(self, value: Any) -> bytes:
        return _X_FILL if value is UNCHANGED else super().encode(value)


def _text(name: str, width: int, label: str, **options: Any) -> Text:
    return Text(name, width, label=label, forbidden=FORBIDDEN, **options)


_OPENING = (
    Constant("BOF", label="首錄別"),
    Choice("kind", 6, of=(REQUESTS, REPLIES), label="資料代號"),
    RocDate("transaction_date", label="交易日期"),
    Digits("sender", 7, label="發送單位代號"),
)
_CLOSING = (Constant("EOF", label="尾錄別"), Number("count", 8, label="總筆數"))

HEADER = Layout(*_OPENING, Constant("V10", label="版次"), Filler(193))
DETAIL = Layout(
    Number("sequence", 6, label="交易序號"),
    _text("transaction_code", 3, "交易代號"),
    _text("originator_id", 10, "發動者統一編號", personal=True),
    Digits("payer_bank", 7, label="提回行代號"),
    _text("payer_account", 16, "委繳戶帳號", personal=True),
    _text("payer_id", 10, "委繳戶統一編號", personal=True),
    _text("user_number", 20, "用戶號碼", personal=True),
    Choice("action", 1, of=("A", "D", "O", "H", "E", "M"), label="新增或取消"),
    RocDate("made_date", label="資料製作日期"),
    Digits("presenting_bank", 7, label="提出行代號"),
    _text("note", 40, "發動者專用區", optional=True, personal=True),
    Choice("record_type", 1, of=("N", "R"), label="交易型態"),
    _text("reply_code", 1, "回覆訊息", optional=True),
    _Limit("limit", 8, label="每筆扣款限額", optional=True),
    _text("account_nature", 1, "委繳帳戶性質", optional=True),
    _EndDate("end_date", label="授權扣款終止日", optional=True),
    _text("bank_note", 20, "發動行專用區", optional=True),
    Filler(53),
)
TRAILER = Layout(*_CLOSING, Filler(209))
_FILLER_STARTS = sum(part.width for part in DETAIL.fields.values())

# The layout before V10 ends with the limit, and has a narrower account and note.
_OLD_WIDTHS = {"payer_account": 14, "note": 20}
OLD_HEADER = Layout(*_OPENING, Filler(96))
OLD_DETAIL = Layout(
    *(replace(f, width=_OLD_WIDTHS.get(f.name, f.width)) for f in [*DETAIL.fields.values()][:14]),
    Filler(4),
)


class Authorisation(NamedTuple):
    """A detail record, in the layout's order.

    `payer_bank` is the bank that receives it, which for H and E is the originator's.
    """

    sequence: int
    transaction_code: str
    originator_id: str
    payer_bank: str
    payer_account: str
    payer_id: str
    user_number: str
    action: str
    made_date: date
    presenting_bank: str
    note: str | None = None
    record_type: str = "N"
    reply_code: str | None = None
    limit: int | Unchanged | None = None
    account_nature: str | None = None
    end_date: date | Unchanged | None = None
    bank_note: str | None = None


key_of = attrgetter("sequence", "originator_id", "made_date", "presenting_bank", "record_type")


@dataclass(kw_only=True)
class AuthorisationFile(Reading[Authorisation]):
    kind: str
    transaction_date: date
    is_old: bool = False

    def in_v10(self) -> Iterator[tuple[int, Authorisation, bytes]]:
        """Each record with its line number, and the bytes that a reply has to echo."""
        for line, record in zip(self.lines, self.records, strict=True):
            as_sent = line.data.rstrip(b" \t")[:_FILLER_STARTS].ljust(DETAIL.width)
            yield line.number, record, write_record(record) if self.is_old else as_sent


@collector_paused()
def read(data: bytes) -> AuthorisationFile:
    is_old = opening_text(data)[24:25] != "V"
    header_layout, layout = (OLD_HEADER, OLD_DETAIL) if is_old else (HEADER, DETAIL)
    parts = envelope.unpack(data, width=layout.width)
    problems: list[Problem] = []
    if (header := header_layout.read(parts.header, problems)) is None:
        raise UnsoundFileError(problems)
    lines, rows = layout.read_all(parts.details, problems)
    records = [_widened(row) for row in rows] if is_old else as_tuples(Authorisation, rows)
    file = AuthorisationFile(
        records,
        problems,
        kind=header["kind"],
        transaction_date=header["transaction_date"],
        is_old=is_old,
        lines=lines,
    )
    problems += _broken_rules(file)
    parts.check_totals(TRAILER, problems, count=len(parts.details))
    problems.sort(key=lambda problem: problem.line or 0)
    return file


def read_record(data: bytes) -> Authorisation:
    problems: list[Problem] = []
    if (values := DETAIL.read(Line(1, data), problems)) is None:
        raise UnsoundFileError(problems)
    return Authorisation(**values)


def write_record(record: Authorisation, *, line: int | None = None) -> bytes:
    return DETAIL.write(record._asdict(), line=line)


def write_requests(
    records: Sequence[Authorisation], *, transaction_date: date, sender: str, kind: str = REQUESTS
) -> bytes:
    """The file is read back, so that one that breaks any rule is never made."""
    lines = [write_record(record, line=n) for n, record in enumerate(records, start=2)]
    content = _write(kind, lines, transaction_date, sender)
    read(content).require_sound()
    return content


def write_replies(
    lines: Sequence[bytes], *, transaction_date: date, sender: str, kind: str = REPLIES
) -> bytes:
    """A file of lines that `reply_to` made."""
    return _write(kind, lines, transaction_date, sender)


def reply_to(request: bytes, code: str, *, account_nature: str | None = None) -> bytes:
    """The request's own bytes with the answer put in, so zeros stay zeros and blanks blanks."""
    answer = {"record_type": "R", "reply_code": code}
    if account_nature:
        answer["account_nature"] = account_nature
    reply, start = bytearray(request), 0
    for name, part in DETAIL.fields.items():
        if name in answer:
            reply[start : start + part.width] = part.write(answer[name])
        start += part.width
    return bytes(reply)


def natures_for(action: str, transaction_code: str, reply_code: str | None = None) -> str:
    """The account natures of which a record needs one. With none, it must be blank."""
    if action in BY_DEBIT_BANK or (action, transaction_code, reply_code) == _GAS_CONFIRMED:
        return field_rules.NATURES.get(transaction_code, "")
    return ""


_GAS_CONFIRMED = ("O", field_rules.GAS, codes.ACCEPTED)


def _write(kind: str, lines: Sequence[bytes], transaction_date: date, sender: str) -> bytes:
    header = HEADER.write({"kind": kind, "transaction_date": transaction_date, "sender": sender})
    return envelope.pack(header, lines, TRAILER.write({"count": len(lines)}))


def _widened(row: Sequence[Any]) -> Authorisation:
    record = Authorisation(*row)
    return record._replace(payer_account=f"00{record.payer_account}")


_Fault = tuple[str, Phrase, Severity]
# Records that agree in these break the same rules, and a large file has few such groups.
_terms_of = attrgetter(
    *("record_type", "action", "transaction_code", "reply_code", "account_nature"),
    *("made_date", "limit", "end_date"),
)
_WRONG_CHECK_DIGIT = Phrase("The check digit is wrong. Compare the number with the document.")


def _broken_rules(file: AuthorisationFile) -> Iterator[Problem]:
    for line, (name, reason, severity) in _faults(file):
        yield DETAIL.problem(name, RULE, reason, line=line.number, severity=severity)
    if len({record.sequence for record in file.records}) < len(file.records):
        yield from envelope.repeated_keys(DETAIL, file.lines, list(map(key_of, file.records)))


def _faults(file: AuthorisationFile) -> Iterator[tuple[Line, _Fault]]:
    shared: dict[object, list[_Fault]] = {}
    for line, record in zip(file.lines, file.records, strict=True):
        if (faults := shared.get(terms := _terms_of(record))) is None:
            faults = shared[terms] = list(_faults_of_terms(record, file))
        for fault in faults:
            yield line, fault
        if not is_valid(record.payer_id):
            yield line, ("payer_id", _WRONG_CHECK_DIGIT, Severity.WARNING)
        is_telecom = record.transaction_code == field_rules.TELECOM
        if is_telecom and not field_rules.is_telecom_number(record.user_number):
            yield line, ("user_number", field_rules.TELECOM_LAYOUT, Severity.WARNING)


def _faults_of_terms(record: Authorisation, file: AuthorisationFile) -> Iterator[_Fault]:
    is_request = record.record_type == ASKS
    # A reply echoes its request, and may be the very rejection of a rule that it broke.
    blame = Severity.ERROR if is_request else Severity.WARNING
    if is_request and record.reply_code:
        yield "reply_code", Phrase("A request leaves this blank."), Severity.ERROR
    elif not (is_request or record.reply_code):
        yield "reply_code", Phrase("This must not be blank."), Severity.ERROR
    elif record.reply_code and record.reply_code not in codes.REPLIES:
        yield "reply_code", codes.spelled_out(record.reply_code), Severity.WARNING
    earliest = field_rules.earliest_made_date(file.transaction_date)
    if is_request and record.made_date < earliest:
        yield "made_date", field_rules.too_old(earliest), Severity.ERROR
    allowed = natures_for(record.action, record.transaction_code, record.reply_code)
    fault = field_rules.nature_fault(record.account_nature, allowed=allowed)
    if fault and not file.is_old:
        yield "account_nature", fault, blame
    action, limit = record.action, record.limit
    if limit is not None and action in BY_DEBIT_BANK:
        yield "limit", Phrase("The debit bank's own request takes no limit."), blame
    elif action != "M" and (limit is UNCHANGED or record.end_date is UNCHANGED):
        reason = Phrase("X means unchanged, and only an amendment may use it.")
        yield "limit" if limit is UNCHANGED else "end_date", reason, blame
