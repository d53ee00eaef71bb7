"""An invoice as the platform reports it, in a reply or in an export."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal

from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact, narrow

NT_DOLLARS = "TWD"
UNSTATED_CURRENCY = "XXX"  # ISO 4217's code for none.
HIDDEN = "***"

_NUMBER = re.compile(r"[A-Z]{2}[0-9]{8}")
_MASKED_NUMBER = re.compile(r"[A-Z]{2}[0-9]{5}\*{3}")
_DECIMAL = re.compile(
    r"(?:NT\$|\$)?\s*([+-]?(?:[1-9][0-9]{0,2}(?:,[0-9]{3}){1,2}|[0-9]{1,10}|(?=\.[0-9]))"
    r"(?:\.[0-9]{0,17})?)\s*元?"
)
_HALF = Decimal("0.5")
_NT_DOLLAR_NAMES = ("NTD", "NT$", "新台幣", "新臺幣")
_VOID = ("作廢", "註銷")
_NOT_ISSUED = "並無開立"
_ISSUED = ("2", "已確認", "開立", "開立已確認", "已開立", "已捐贈")


@dataclass(frozen=True)
class Item:
    name: str
    quantity: Decimal | None
    unit_price: Decimal | None
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class Report:
    """`status` is in the platform's own words. `items` is None where they were not given."""

    number: str
    date: datetime.date
    time: datetime.time | None = None
    total: Decimal | None = None
    currency: str = NT_DOLLARS
    status: str
    void: bool
    donated: bool = False
    donatable: bool = False
    seller: str = ""
    seller_name: str = ""
    seller_address: str = ""
    buyer: str = ""
    for_business: bool = False  # The short reply says so without naming the buyer.
    items: list[Item] | None = None

    @property
    def is_masked(self) -> bool:
        return self.number.endswith(HIDDEN)

    @property
    def is_issued(self) -> bool:
        return self.status in _ISSUED

    @property
    def is_unknown_to_the_platform(self) -> bool:
        return _NOT_ISSUED in self.status


def means_void(status: str) -> bool:
    return any(word in status for word in _VOID)


def is_status(text: str) -> bool:
    return text in _ISSUED or means_void(text)


def masked(number: str) -> str:
    return number[: -len(HIDDEN)] + HIDDEN


def sum_of(items: Sequence[Item]) -> Decimal:
    return sum((item.amount for item in items), Decimal())


def is_measured(items: Sequence[Item]) -> bool:
    """Litres and kilograms leave cents in the lines of an NT$ invoice."""
    return any(item.quantity and item.quantity % 1 for item in items)


def with_total_of_items(report: Report) -> Report:
    """Cents in the sum mean a foreign currency, unless a measure or a business's tax left them."""
    items = report.items or ()
    total = sum_of(items)
    if report.currency != NT_DOLLARS:
        return replace(report, total=total)
    if report.buyer or is_measured(items):
        return replace(report, total=total.quantize(1, ROUND_HALF_UP))
    return replace(report, total=total, currency=currency_of(total))


def with_cents(report: Report) -> Report:
    """A foreign total comes cut to whole units, and only its items have the cents."""
    exact = sum_of(report.items or ())
    if report.total is None or report.total == exact or report.total != int(exact):
        return report
    if report.currency != NT_DOLLARS:
        return replace(report, total=exact)
    # NT$ would have been rounded up.
    if exact % 1 > _HALF and report.items and not is_measured(report.items):
        return replace(report, total=exact, currency=UNSTATED_CURRENCY)
    return report


def currency_of(total: Decimal | None, stated: str = "") -> str:
    """NT$ invoices come to whole dollars, so cents give a foreign currency away."""
    if stated in _NT_DOLLAR_NAMES:
        return NT_DOLLARS
    return stated or (UNSTATED_CURRENCY if total and total % 1 else NT_DOLLARS)


def parse_number(text: str) -> str:
    if not _NUMBER.fullmatch(number := compact(text)):
        raise InvalidValueError(Phrase("An invoice number is two letters and eight digits."))
    return number


def parse_reported_number(text: str) -> str:
    """The platform hides the last three digits of a donated or void invoice."""
    return number if _MASKED_NUMBER.fullmatch(number := compact(text)) else parse_number(text)


def parse_decimal(text: str) -> Decimal:
    if not (match := _DECIMAL.fullmatch(narrow(text).replace("−", "-"))):
        raise InvalidValueError(Phrase("Give a number, such as 1,200 or 33.9."))
    return Decimal(match[1].replace(",", ""))


def clean_name(text: str) -> str:
    """Tills pad names with spaces of either width, and with zero bytes."""
    return text.replace("\0", "").encode(errors="replace").decode().strip()
