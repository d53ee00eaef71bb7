"""What the platform remembers: AppIDs, barcodes, invoices and each period's winning numbers."""

import secrets
import string
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from random import Random
from typing import Any

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from apps.sandbox import mailbox
from apps.sandbox.site import Site

Record = dict[str, Any]

# Fictional: donation code, business number, name and short name.
CHARITIES = (
    ("9901", "00000504", "財團法人示範兒童福利基金會", "示範兒福"),
    ("99025", "00000602", "社團法人示範流浪動物協會", "示範毛孩"),
    ("990388", "00000700", "財團法人示範長者照顧基金會", "示範長照"),
    ("9904777", "00000803", "社團法人示範海岸保育協會", ""),
)
_MESSAGES = {
    429: "請求次數過多或過於頻繁",
    500: "系統執行錯誤",
    901: "無此期別資料",
    902: "期別錯誤",
    903: "參數錯誤",
    904: "錯誤的查詢種類",
    905: "註冊失敗",
    906: "該號碼&電子郵件已註冊",
    907: "捐贈失敗，捐贈碼不存在",
    908: "捐贈失敗，本發票已被捐贈",
    910: "此手機號碼與驗證碼查無手機條碼",
    911: "綁定失敗，銀行代號/帳號資料有誤",
    912: "綁定失敗，此載具已綁定另一個銀行帳戶",
    913: "捐贈失敗，買受人為營業人",
    915: "查無此發票詳細資料",
    916: "金融機構帳號長度不符",
    917: "金融帳戶資訊不足，啟用匯款失敗",
    918: "身分證字號不符合規定",
    919: "參數驗證碼錯誤",
    922: "手機號碼或 EMAIL 錯誤",
    923: "EMAIL 未驗證過，無法重設驗證碼",
    929: "此載具隱碼與驗證碼查無資料",
    932: "此載具不能歸戶自己",
    933: "載具無法重複歸戶",
    934: "共通性載具已歸戶，無法新增載具",
    950: "超過最大查詢次數",
    951: "連線逾時",
    954: "簽名有誤",
    985: "該手機條碼已被歸戶，無法設定領獎資訊",
    998: "AppID 不符合規定",
}
_BARCODE_CHARACTERS = f"{string.ascii_uppercase}{string.digits}+-."


class RefusedCallError(Exception):
    def __init__(self, code: int) -> None:
        self.code, self.message = code, _MESSAGES[code]


class Mishap(TextChoices):
    FAIL = "fail", _("Answer with a system error (500)")
    BLAME_SIGNATURE = "blame", _("Blame a sound signature (954)")
    BUSY = "busy", _("Say that there are too many requests (429)")
    BUSY_HTTP = "busy_http", _("Answer HTTP 429, and ask for half a minute's wait")
    STALL = "stall", _("Stall until the portal gives up")
    LOSE_REPLY = "lose", _("Do the work, then lose the reply")


@dataclass(frozen=True)
class Records:
    site: Site
    barcodes: dict[str, Record]
    invoices: dict[str, Record]
    visits: dict[str, Record]

    def register(self, *, phone: str, email: str, code: str = "", is_verified: bool = True) -> str:
        if any(holder["phone"] == phone for holder in self.barcodes.values()):
            raise RefusedCallError(906)
        barcode = "/" + "".join(Random(phone).choices(_BARCODE_CHARACTERS, k=7))  # noqa: S311
        self.barcodes[barcode] = {
            "phone": phone,
            "email": email.lower(),
            "is_verified": is_verified,
            "code": code,
            "code_changes": 0,
            "cards": [],
            "account": None,
            "parent": None,
        }
        if not code:
            self.send_new_code(barcode)
        return barcode

    def send_new_code(self, barcode: str) -> None:
        holder = self.barcodes[barcode]
        holder["code"] = f"Sb{secrets.randbelow(10**6):06d}"
        text = f"您的手機條碼為 {barcode}，驗證碼為 {holder['code']}"
        message = mailbox.Received(protocol="SMS", to=holder["phone"], text=text)
        mailbox.keep(self.site, message)

    def holder(self, barcode: str, code: str) -> Record:
        holder = self.barcodes.get(barcode)
        if holder is None or holder["code"] != code:
            raise RefusedCallError(919)
        return holder

    def invoices_of(self, barcode: str) -> list[Record]:
        """With those of the barcodes that are linked to it."""
        family = {barcode, *(b for b, held in self.barcodes.items() if held["parent"] == barcode)}
        found = (i for i in self.invoices.values() if i["barcode"] in family and is_uploaded(i))
        return sorted(found, key=lambda invoice: (invoice["at"], invoice["number"]))


def is_uploaded(invoice: Record) -> bool:
    return not invoice.get("is_missing")


@contextmanager
def opened(site: Site) -> Iterator[Records]:
    with site.state("invoice-platform") as state:
        parts = (state.setdefault(name, {}) for name in ("barcodes", "invoices", "visits"))
        yield Records(site, *parts)


def applications(site: Site) -> AbstractContextManager[dict[str, Record]]:
    """By AppID: its key, how it is to be treated, and the calls and serials that it has made."""
    return site.state("invoice-platform-apps")


def app_id_of(bank_code: str) -> str:
    return f"EINVSANDBOX{bank_code}"


@contextmanager
def application_of(site: Site, bank_code: str) -> Iterator[Record]:
    new = {"is_suspended": False, "is_legacy": False, "mishaps": [], "calls": {}, "serials": []}
    with applications(site) as known:
        yield known.setdefault(app_id_of(bank_code), {"key": secrets.token_urlsafe(18), **new})


def arrange(site: Site, bank_code: str, mishap: Mishap, *, on: str = "", times: int = 1) -> None:
    """`on` is an action, or `change` for any that changes something, or blank for any call."""
    with application_of(site, bank_code) as application:
        application["mishaps"] += [[mishap, on]] * times


def winning_numbers(period: str) -> list[str]:
    """The special prize, the grand prize and three first prizes, the same on every machine."""
    return [f"{n:08d}" for n in Random(f"draw {period}").sample(range(10**8), 5)]  # noqa: S311


def matches_a_number(period: str, number: str) -> bool:
    special, grand, *first = winning_numbers(period)
    return number[2:] in (special, grand) or any(number[-3:] == n[-3:] for n in first)
