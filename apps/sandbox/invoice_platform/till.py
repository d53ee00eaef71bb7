"""Fictional shops: they issue invoices to barcodes or on paper, and can be told to be lucky."""

import base64
import hashlib
import io
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from random import Random

from django.db.models import TextChoices
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from PIL import Image

from apps.einvoice.formats import periods
from apps.einvoice.formats.receipts import check_field
from apps.files.barcodes import code_39, qr_code
from apps.sandbox.invoice_platform.records import (
    Record,
    Records,
    matches_a_number,
    winning_numbers,
)
from apps.taiwan.dates import format_roc

# Business number, name, the letters of its invoices, and what it sells.
_SHOPS = (
    ("00001004", "示範便利商店", "SA", {"飯糰": 35, "美式咖啡": 45, "茶葉蛋": 13, "鮮奶": 92}),
    ("00001102", "示範超級市場", "SB", {"雞蛋": 89, "高麗菜": 65, "白米": 269, "衛生紙": 189}),
    ("00001200", "示範加油站", "SC", {"95無鉛汽油": 620, "洗車": 150}),
    ("00001303", "示範書局", "SD", {"筆記本": 60, "小說": 320, "原子筆": 25}),
    ("00001401", "示範麵館", "SE", {"牛肉麵": 160, "滷味": 70, "酸梅湯": 35}),
)


class Luck(TextChoices):
    NONE = "none", _("No prize")
    SIXTH = "sixth", _("Sixth prize")
    FOURTH = "fourth", _("Fourth prize")
    FIRST = "first", _("First prize")
    CLOUD = "cloud", _("Cloud-only prize")


class Oddity(TextChoices):
    BUSINESS = "business", _("It is made out to a business")
    FOREIGN = "foreign", _("It is in US dollars, and lists cut its cents")
    LATE = "late", _("The seller has not uploaded it yet")
    NO_DETAILS = "no_details", _("The platform has no details of it (915)")
    GARBLED = "garbled", _("Its row in the carrier's list cannot be read")


class Printing(TextChoices):
    PLAIN = "plain", "UTF-8"
    BASE64 = "base64", _("Base64, with only a name in the left code")
    BASE64_NAMES = "base64_names", _("Base64 for each name alone")


ODDITIES: dict[str, Record] = {
    Oddity.BUSINESS: {"buyer": "00000103"},
    Oddity.FOREIGN: {"currency": "USD", "items": [["Subscription", 1, 10.98]]},
    Oddity.LATE: {"is_missing": True},
    Oddity.NO_DETAILS: {"lacks_details": True},
    Oddity.GARBLED: {"is_garbled": True},
}
_MATCHING_DIGITS: dict[str, int] = {Luck.SIXTH: 3, Luck.FOURTH: 5, Luck.FIRST: 8}


def last_drawn_day() -> date:
    """A day whose invoices have been drawn, and can still be claimed."""
    return periods.last_day(periods.latest_drawn(timezone.localdate())) - timedelta(days=9)


def sell(
    records: Records, *, day: date, barcode: str = "", luck: str = Luck.NONE, random: Random
) -> Record:
    """With no barcode, the invoice is printed."""
    seller, name, letters, wares = random.choice(_SHOPS)
    bought = random.sample(sorted(wares), random.randint(1, 2))
    items = [[ware, random.choice([1, 1, 2]), wares[ware]] for ware in bought]
    while (number := _number(letters, periods.period_of(day), luck, random)) in records.invoices:
        letters = "T" + random.choice("ABCDEFGHJKLMNPQRSTUVWXYZ")
    at = datetime.combine(day, time(7)) + timedelta(seconds=random.randrange(15 * 3600))
    at = min(at, timezone.make_naive(timezone.now()).replace(microsecond=0))
    records.invoices[number] = {
        "number": number,
        "at": at.isoformat(),
        "random": f"{random.randrange(10_000):04d}",
        "seller": seller,
        "seller_name": name,
        "buyer": "",
        "items": items,
        "barcode": barcode,
        "has_cloud_prize": luck == Luck.CLOUD and bool(barcode),
        "is_void": False,
        "donated_to": "",
        "donation_calls": 0,
        "queries": 0,
    }
    return records.invoices[number]


def day_of(invoice: Record) -> date:
    return date.fromisoformat(invoice["at"][:10])


def total_of(invoice: Record) -> int:
    """Cut to whole units, as the platform gives a foreign one."""
    return int(_exact_total(invoice))


def shown_number(invoice: Record) -> str:
    number: str = invoice["number"]
    return f"{number[:-3]}***" if invoice["donated_to"] else number


def check_of(invoice: Record) -> str:
    key = hashlib.sha256(invoice["seller"].encode()).digest()[:16]
    return check_field(key, invoice["number"], invoice["random"])


def codes_of(invoice: Record) -> tuple[str, str, str]:
    """The barcode, and the left and right QR codes."""
    day, total, count = day_of(invoice), total_of(invoice), len(invoice["items"])
    on_the_left, on_the_right = _printed_items(invoice)
    left = (
        f"{invoice['number']}{format_roc(day, year_digits=3)}{invoice['random']}"
        f"{round(total / 1.05):08X}{total:08X}{invoice['buyer']:0>8}{invoice['seller']}"
        f"{check_of(invoice)}:**********:{count}:{count}:{on_the_left}"
    )
    barcode = f"{periods.period_of(day)}{invoice['number']}{invoice['random']}"
    return barcode, left, f"**{on_the_right}"


def picture_of(invoice: Record) -> bytes:
    barcode, *qr_codes = codes_of(invoice)
    receipt = Image.new("L", (1160, 760), "white")
    bars = code_39(barcode)
    receipt.paste(bars.resize((bars.width * 3 // 8, 150), Image.Resampling.NEAREST), (110, 50))
    for n, text in enumerate(qr_codes):
        receipt.paste(qr_code(text).resize((480, 480)), (60 + 560 * n, 240))
    picture = io.BytesIO()
    receipt.save(picture, "PNG")
    return picture.getvalue()


def _exact_total(invoice: Record) -> Decimal:
    return sum((n * Decimal(str(price)) for _name, n, price in invoice["items"]), Decimal())


def _printed_items(invoice: Record) -> tuple[str, str]:
    """What each QR code holds, from the flag for the encoding on."""
    printing, items = invoice.get("printing"), invoice["items"]
    if printing == Printing.BASE64_NAMES:
        items = [[_base64(name), *figures] for name, *figures in items]
    first, *others = lines = [":".join(map(str, item)) for item in items]
    if invoice.get("currency"):
        units, cents = divmod(int(_exact_total(invoice) * 100), 100)
        return f"3:{units:08X}{cents:02X}:{units:08X}{cents:02X}:{first}:", ":".join(others)
    if printing == Printing.BASE64:
        name = items[0][0]
        return f"2:{_base64(name)}", _base64(":".join(lines).removeprefix(name))
    return f"{2 if printing == Printing.BASE64_NAMES else 1}:{first}:", ":".join(others)


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _number(letters: str, period: str, luck: str, random: Random) -> str:
    target, length = winning_numbers(period)[2], _MATCHING_DIGITS.get(luck, 0)
    while True:
        digits = f"{random.randrange(10**8):08d}"[: 8 - length] + target[8 - length :]
        if length:
            if length == 8 or digits[-length - 1] != target[-length - 1]:
                return letters + digits
        elif not matches_a_number(period, letters + digits):
            return letters + digits
