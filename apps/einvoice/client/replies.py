"""Replies as typed values. A figure may come as a string or a number, and most keys may be absent.

Each reader raises `NoAnswerError` rather than hand on something that it had to guess.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from apps.einvoice.client.errors import NoAnswerError
from apps.einvoice.client.session import Reply, unreadable
from apps.einvoice.formats import invoices
from apps.einvoice.formats.carriers import parse_barcode
from apps.einvoice.formats.invoices import Item, Report
from apps.einvoice.formats.prizes import TIERS, WinningNumbers
from apps.taiwan.dates import TAIPEI, parse_date
from apps.taiwan.typed import parse_digits

P = ParamSpec("P")
T = TypeVar("T")

_NOT_IN_THE_SHORT_REPLY = {"sellerName", "sellerBan", "amount", "details"}
_PREFIXES = {"special": "super", "grand": "spc"}


@dataclass(frozen=True)
class Charity:
    love_code: str
    business_number: str
    name: str
    short_name: str


@dataclass(frozen=True)
class LinkedCarrier:
    card_type: str
    card_number: str
    name: str


def _reader(read: Callable[P, T]) -> Callable[P, T]:
    @wraps(read)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return read(*args, **kwargs)
        except (ArithmeticError, AttributeError, KeyError, OSError, TypeError, ValueError):
            raise unreadable() from None

    return checked


@_reader
def winning_numbers(reply: Reply, *, period: str) -> WinningNumbers:
    def numbers(prefix: str, width: int) -> list[str]:
        keys = [f"{prefix}PrizeNo{n}" for n in ("", *range(1, 11))]
        return [parse_digits(text, width=width) for key in keys if (text := _text(reply, key))]

    found = WinningNumbers(
        period=_text(reply, "invoYm"),
        special=numbers("super", 8),
        grand=numbers("spc", 8),
        first=numbers("first", 8),
        extra_sixth=numbers("sixth", 3),
        amounts={tier: int(reply[f"{_PREFIXES.get(tier, tier)}PrizeAmt"]) for tier in TIERS},
    )
    # A list that is still being filled in would make winners lose.
    is_whole = found.special and found.grand and len(found.first) >= 3
    if found.period != period or not is_whole or min(found.amounts.values()) <= 0:
        raise ValueError
    return found


@_reader
def invoice(reply: Reply, *, number: str, day: date) -> Report:
    """An unknown invoice comes with little but its status."""
    found = _invoice({"invNum": number, "invDate": day.isoformat()} | _filled(reply))
    if not number.startswith(found.number.removesuffix(invoices.HIDDEN)):
        raise ValueError
    return found


@_reader
def invoice_list(reply: Reply, unread: list[str] | None = None) -> list[Report]:
    """Given `unread`, a row that cannot be read is passed over, and its number added there."""
    rows, reports = reply.get("details") or [], []
    if not isinstance(rows, list):
        raise TypeError
    for row in rows:
        try:
            reports.append(_listed(row))
        except NoAnswerError:
            if unread is None:
                raise
            unread.append(_text(row, "invNum") if isinstance(row, dict) else "")
    return reports


@_reader
def charities(reply: Reply) -> list[Charity]:
    keys = ("LoveCode", "SocialWelfareBAN", "SocialWelfareName", "SocialWelfareAbbrev")
    return [Charity(*(_text(row, key) for key in keys)) for row in reply.get("details") or ()]


@_reader
def linked_carriers(reply: Reply) -> list[LinkedCarrier]:
    keys = ("carrierType", "carrierId2", "carrierName")
    return [LinkedCarrier(*(_text(row, k) for k in keys)) for row in reply.get("carriers") or ()]


@_reader
def barcode(reply: Reply) -> str:
    keys = ("GeneralCarrierCode", "generalCarrierCode", "cardNo")
    return parse_barcode(next(filter(None, (_text(reply, key) for key in keys)), ""))


def first_draw_date(reply: Reply) -> date | None:
    """The message says from which draw on a bound account applies."""
    with suppress(ValueError):
        if match := re.search(r"[0-9]{3,4}/[0-9]{1,2}/[0-9]{1,2}", _text(reply, "msg")):
            return parse_date(match[0])
    return None


@_reader
def _listed(row: Reply) -> Report:
    return _invoice(_filled(row))


def _invoice(row: Reply) -> Report:
    number, status = invoices.parse_reported_number(_text(row, "invNum")), _text(row, "invStatus")
    total, currency = _decimal(row, "amount"), _text(row, "currency").upper()[:3]
    void = invoices.means_void(status)
    is_marked = _text(row, "donateMark") == "1" or "捐贈" in status
    report = Report(
        number=number,
        date=_date(row["invDate"]),
        time=_time(_text(row, "invoiceTime")),
        total=total,
        currency=invoices.currency_of(total, currency),
        status=status,
        void=void,
        donated=is_marked or (number.endswith(invoices.HIDDEN) and not void),
        donatable=_text(row, "invDonatable").lower() == "true",
        seller=_text(row, "sellerBan")[:10],
        seller_name=_text(row, "sellerName"),
        seller_address=_text(row, "sellerAddress"),
        buyer=_text(row, "buyerBan")[:10] if _text(row, "buyerBan").strip("0") else "",
        for_business=_is_for_business(row),
        # In the order given: `rowNum` can repeat.
        items=list(map(_item, row["details"])) if "details" in row else None,
    )
    return invoices.with_cents(report)


def _is_for_business(row: Reply) -> bool:
    """A business's invoice may come with no more than its number, date, time and status."""
    if buyer_type := _text(row, "buyerType"):
        return buyer_type == "1"
    is_short = "invoiceTime" in row and _NOT_IN_THE_SHORT_REPLY.isdisjoint(row)
    return is_short and invoices.is_status(_text(row, "invStatus"))


def _item(row: Reply) -> Item:
    amount = _decimal(row, "amount")
    # Beside an amount these only describe the item, and are not worth failing the invoice for.
    read = _decimal if amount is None else _decimal_if_readable
    quantity, price = read(row, "quantity"), read(row, "unitPrice")
    if amount is None:
        amount = (quantity or Decimal()) * (price or Decimal())
    return Item(_text(row, "description"), quantity, price, amount)


def _date(value: Any) -> date:
    if isinstance(value, dict):
        # Its year and month are counted differently from method to method.
        value = datetime.fromtimestamp(int(value["time"]) // 1000, TAIPEI).date()
    return parse_date(str(value))


def _time(text: str) -> time | None:
    try:
        return time.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        return None


def _filled(row: Reply) -> Reply:
    return {key: value for key, value in row.items() if value not in (None, "")}


def _text(row: Reply, key: str) -> str:
    return "" if row.get(key) is None else invoices.clean_name(str(row[key]))


def _decimal(row: Reply, key: str) -> Decimal | None:
    return invoices.parse_decimal(text) if (text := _text(row, key)) else None


def _decimal_if_readable(row: Reply, key: str) -> Decimal | None:
    try:
        return _decimal(row, key)
    except ValueError:
        return None
