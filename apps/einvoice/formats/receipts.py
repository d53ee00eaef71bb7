"""The barcode and the two QR codes on a paper invoice, as tills really print them."""

import base64
import binascii
import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal

from cryptography.hazmat.primitives import padding
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from apps.einvoice.formats import invoices, periods
from apps.einvoice.formats.invoices import Item
from apps.files import big5
from apps.files.problems import Problem, Severity
from apps.files.reading import Reading
from apps.files.text import DOS_END_MARK, decode_text, marked_encoding, opening_text
from apps.taiwan.dates import parse_date
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import narrow

RIGHT_MARK = b"**"
LABELS = {
    "number": "發票號碼",
    "period": "期別",
    "date": "開立日期",
    "random": "隨機碼",
    "sales": "銷售額",
    "total": "總計額",
    "currency": "幣別",
    "buyer": "買方統一編號",
    "seller": "賣方統一編號",
    "check": "加密驗證資訊",
    "items": "品項",
    "name": "品名",
    "quantity": "數量",
    "unit_price": "單價",
    "amount": "小計",
}

_CHECK_IV = base64.b64decode("Dt8lyToo17X/XkXaQvihuA==")
_CHECK_LENGTH = 24
_BIG5, _BASE64, _CROSS_BORDER = b"0", b"2", b"3"
_START = re.compile(r"\*?[0-9]{5}[A-Z]{2}[0-9]{6}|[A-Z]{2}[0-9]{13}", re.IGNORECASE)
_BARCODE = re.compile(rb"\*?([0-9]{5})([A-Za-z]{2}[0-9]{8})([0-9]{4})? *\*?\s*")
_LEFT = re.compile(
    rb"(?P<number>[A-Za-z]{2}[0-9]{8})(?P<date>20[0-9]{6}|[01][0-9]{6})(?P<random>[0-9]{4}| {4})"
    rb"(?P<sales>[0-9A-Fa-f]{8})(?P<total>[0-9A-Fa-f]{8})(?P<buyer>[0-9]{8})(?P<seller>[0-9]{8})"
    # Some tills encode the check field twice.
    rb"(?P<check>[A-Za-z0-9+/]{30}09|[A-Za-z0-9+/=]{24})(?P<rest>.*)",
    re.DOTALL,
)
_PREAMBLE = re.compile(rb":?(?:.{10}|[^:]*):([0-9]{1,4}):([0-9]{1,4}):([0-3]) *:?")
_FOREIGN_AMOUNTS = re.compile(rb"([0-9A-Fa-f]{10}):([0-9A-Fa-f]{10}):?")
_FIGURE = re.compile(rb" *[+-]?[0-9.,]+ *")
_CHINESE = re.compile("[\u3000-\u9fff\uff00-\uffef]")


@dataclass(frozen=True, kw_only=True)
class Receipt:
    """A barcode gives only the period, the number and the random code."""

    number: str
    period: str
    date: datetime.date | None = None
    random: str = ""
    sales: Decimal | None = None
    total: Decimal | None = None
    currency: str = invoices.NT_DOLLARS
    buyer: str = ""
    seller: str = ""
    check: str = ""
    items: list[Item] = field(default_factory=list)


@dataclass
class Code:
    """A barcode, or a left QR code with the right one if that was read."""

    line: int | None
    left: bytes
    right: bytes | None = None


def check_field(seller_key: bytes, number: str, random: str) -> str:
    """What a till prints to prove the invoice its own. Only the seller's key can check it."""
    padder = padding.PKCS7(128).padder()
    plain = padder.update(f"{number}{random}".encode()) + padder.finalize()
    encryptor = Cipher(algorithms.AES128(seller_key), modes.CBC(_CHECK_IV)).encryptor()
    return base64.b64encode(encryptor.update(plain) + encryptor.finalize()).decode()


def recognises(data: bytes) -> bool:
    return any(map(_opens_a_code, opening_text(data).splitlines()[:2]))


def is_invoice_code(content: bytes) -> bool:
    return bool(_BARCODE.fullmatch(content) or _LEFT.fullmatch(content))


def read(data: bytes) -> Reading[Receipt]:
    """A scanner's text: each code on a line, and a right QR code after its left one."""
    if marked_encoding(data):
        data = decode_text(data).encode()
    return read_codes(list(_codes_in(data.rstrip(DOS_END_MARK.encode()))))


def read_codes(codes: list[Code]) -> Reading[Receipt]:
    """The codes of one invoice make one record."""
    problems: list[Problem] = []
    receipts: dict[str, Receipt] = {}
    for code in codes:
        try:
            receipt = _receipt_of(code, problems)
            receipts[receipt.number] = _merged(receipts.get(receipt.number, receipt), receipt)
        except InvalidValueError as error:
            problems.append(Problem("code", error.reason, code.line))
    return Reading(list(receipts.values()), problems)


def _opens_a_code(text: str) -> bool:
    return bool(_START.match(narrow(text[:40])))


def _codes_in(data: bytes) -> Iterator[Code]:
    # Cut as bytes, since a character may begin in the left code and end in the right.
    codes: list[Code] = []
    early_right = None
    for number, line in enumerate(data.splitlines(keepends=True), start=1):
        opened = line.lstrip()
        if _opens_a_code(opened.decode(errors="ignore")):
            codes.append(Code(number, opened if opened[:1].isascii() else _narrowed(opened)))
        elif opened.startswith(RIGHT_MARK):
            open_codes = (c for c in reversed(codes) if c.right is None and _LEFT.match(c.left))
            if waiting := next(open_codes, None):
                waiting.right = opened
            else:
                early_right = opened
        elif codes and codes[-1].right is not None:
            codes[-1].right += line  # An item's name may hold a line break.
        elif codes and _PREAMBLE.search(codes[-1].left):
            codes[-1].left += line
        elif opened:
            codes.append(Code(number, opened))
    for code in codes:
        if code.right is None and _LEFT.match(code.left):
            code.right, early_right = early_right, None
        yield Code(code.line, code.left.rstrip(b"\r\n"), code.right and code.right.rstrip())


def _narrowed(line: bytes) -> bytes:
    """A keyboard scanner types full-width characters while a Chinese input method is on."""
    return narrow(line.decode(errors="replace")).encode()


def _merged(known: Receipt, found: Receipt) -> Receipt:
    if known.period != found.period or len({known.random, found.random} - {""}) > 1:
        raise InvalidValueError(
            Phrase("The barcode and the QR code of this invoice disagree. Scan them again.")
        )
    return max(known, found, key=lambda receipt: (bool(receipt.date), len(receipt.items)))


def _receipt_of(code: Code, problems: list[Problem]) -> Receipt:
    if barcode := _BARCODE.fullmatch(code.left):
        period, number, random = (part.decode() for part in barcode.groups(b""))
        return Receipt(number=number.upper(), period=periods.parse_period(period), random=random)
    if not (left := _LEFT.fullmatch(code.left)):
        raise InvalidValueError(
            Phrase(
                "This is neither a barcode of 19 characters nor a left QR code of at least 77. "
                "Scan it again."
            )
        )
    text = {name: raw.decode() for name, raw in left.groupdict().items() if name != "rest"}
    day, check = parse_date(text["date"]), text["check"]
    if len(check) > _CHECK_LENGTH:
        check = base64.b64decode(check).decode("ascii", "replace")
    receipt = Receipt(
        number=text["number"].upper(),
        period=periods.period_of(day),
        date=day,
        random=text["random"].strip(),
        sales=Decimal(int(text["sales"], 16)) or None,
        total=Decimal(int(text["total"], 16)),
        buyer=text["buyer"] if int(text["buyer"]) else "",
        seller=text["seller"],
        check=check,
    )
    return _with_items(receipt, left["rest"], code, problems)


def _with_items(receipt: Receipt, rest: bytes, code: Code, problems: list[Problem]) -> Receipt:
    right = (code.right or b"").removeprefix(RIGHT_MARK)
    rest += right.removeprefix(b":") if rest.endswith(b":") else right
    promised, in_all, encoding = 0, 0, b""
    if preamble := _PREAMBLE.match(rest):
        promised, in_all, encoding = int(preamble[1]), int(preamble[2]), preamble[3]
        rest = rest[preamble.end() :]
    if encoding == _CROSS_BORDER:
        receipt, rest = _with_foreign_amounts(receipt, rest)
    fields = _fields(rest.lstrip(b": "), encoding)
    # What follows the last item is free text, whatever it looks like.
    items = list(_items_in(fields))[: max(promised, in_all) or None]
    if len(items) < promised and code.right is None and len(fields) <= 3 * len(items):
        items.pop()  # Its price may go on in the right code.
    is_only_a_name = encoding == _BASE64 and fields[0] and not any(fields[1:])
    if is_only_a_name and in_all == 1 and receipt.total is not None:
        items = [Item(invoices.clean_name(fields[0]), None, None, receipt.total)]
    # A name that cannot be decoded is left for the platform to give.
    items = [item for item in items if "\ufffd" not in item.name[:-1]]
    if len(items) < max(promised, in_all):
        reason = Phrase(
            "The codes give %(found)s of the invoice's %(all)s items. "
            "Verifying it fetches the rest.",
            found=len(items),
            all=max(promised, in_all),
        )
        problems.append(Problem("items", reason, code.line, severity=Severity.WARNING))
    return replace(receipt, items=items)


def _with_foreign_amounts(receipt: Receipt, rest: bytes) -> tuple[Receipt, bytes]:
    receipt = replace(receipt, currency=invoices.UNSTATED_CURRENCY)
    if not (amounts := _FOREIGN_AMOUNTS.match(rest)):
        return replace(receipt, total=receipt.total or None), b""
    # Eight hex digits of units, then two of cents.
    sales, total = (int(a[:8], 16) + Decimal(int(a[8:], 16)) / 100 for a in amounts.groups())
    return replace(receipt, sales=sales or None, total=total), rest[amounts.end() :]


def _fields(raw: bytes, encoding: bytes) -> list[str]:
    """Name, quantity, price, name and so on. Base64 hides all of them, or each name alone."""
    if encoding != _BASE64:
        return _decoded(raw, encoding).split(":")
    parts = raw.split(b":")
    first = _from_base64(parts[0])
    if ":" in first or len(parts) == 1:
        return first.split(":")
    if _FIGURE.fullmatch(parts[1]):
        return [
            part.decode(errors="replace") if n % 3 else _from_base64(part)
            for n, part in enumerate(parts)
        ]
    return [first, *_from_base64(parts[1]).removeprefix(":").split(":")]


def _from_base64(raw: bytes) -> str:
    """The two codes may have been encoded apart, which leaves padding in the middle."""
    try:
        pieces = [base64.b64decode(piece + b"==") for piece in raw.split(b"=")]
    except binascii.Error:
        return ""
    return _decoded(b"".join(pieces), _BASE64)


def _decoded(raw: bytes, encoding: bytes) -> str:
    """By the flag, unless a scanner has evidently converted the text, or the till has lied."""
    as_utf8 = raw.decode(errors="replace")
    if "\ufffd" not in as_utf8[:-1]:
        with suppress(UnicodeError):  # A scanner that took the bytes for Latin-1.
            restored = as_utf8.encode("latin-1")
            mended = big5.decode(restored) if encoding == _BIG5 else restored.decode()
            if _CHINESE.search(mended):
                return mended
        if encoding != _BIG5 or _CHINESE.search(as_utf8):
            return as_utf8
    try:
        return big5.decode(raw)
    except UnicodeDecodeError:
        return raw.decode("cp950", "replace") if encoding == _BIG5 else as_utf8


def _items_in(fields: list[str]) -> Iterator[Item]:
    parts = iter(fields)
    for name, quantity_text, price_text in zip(parts, parts, parts, strict=False):
        try:
            quantity, price = map(invoices.parse_decimal, (quantity_text, price_text))
        except InvalidValueError:
            return
        yield Item(invoices.clean_name(name), quantity, price, quantity * price)
