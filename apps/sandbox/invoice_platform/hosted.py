"""The four hosted pages. They are the Ministry's, so they are in Chinese only."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass

from django.template.loader import render_to_string

from apps.sandbox.invoice_platform import changes, queries, till
from apps.sandbox.invoice_platform.queries import Form
from apps.sandbox.invoice_platform.records import Record, Records, RefusedCallError

_CARD = "cardcode cardno verifycode"
_MOST_VISITS = 100


@dataclass(frozen=True)
class HostedPage:
    """`needs` come with the hand-off, in lower case. `asks` has the fields and their labels."""

    title: str
    needs: str
    asks: dict[str, str]
    act: Callable[[Records, Record, Form], str]


def _barcode(visit: Record) -> Form:
    return {"cardType": "3J0002", "cardNo": visit["cardno"], "cardEncrypt": visit["verifycode"]}


def _register(records: Records, visit: Record, form: Form) -> str:
    barcode = changes.register(records, form | {"isVerification": "Y"})["GeneralCarrierCode"]
    return f"註冊成功，手機條碼為 {barcode}，驗證碼已以簡訊寄出。"


def _link(records: Records, visit: Record, form: Form) -> str:
    public = {"publicCardNo": visit["cardno"], "publicVerifyCode": visit["verifycode"]}
    changes.link_carrier(records, form | public)
    return "歸戶成功。"


def _bind(records: Records, visit: Record, form: Form) -> str:
    fixed = {"cardType": "3J0002", "enableRemit": "Y", "updateAcc": "Y", "userIdType": "1"}
    signed_in = _barcode(visit) if "cardno" in visit else {}
    return str(changes.bind_account(records, form | fixed | signed_in)["msg"])


def _donate(records: Records, visit: Record, form: Form) -> str:
    chosen = [invoice for invoice in _donatable(records, visit) if invoice["number"] in form]
    for invoice in chosen:
        named = {"invNum": invoice["number"], "invDate": f"{till.day_of(invoice):%Y/%m/%d}"}
        changes.donate(records, _barcode(visit) | named | {"npoBan": visit["dntno"]})
    return f"已捐贈 {len(chosen)} 張發票。"


def _donatable(records: Records, visit: Record) -> list[Record]:
    held = records.invoices_of(visit["cardno"]) if "qryym" in visit else []
    return [
        invoice | {"total": till.total_of(invoice)}
        for invoice in held
        if f"{till.day_of(invoice):%Y%m}" == visit["qryym"] and queries.is_donatable(invoice)
    ]


_SIGN_IN = {"cardNo": "手機條碼", "cardEncrypt": "驗證碼"}
_ACCOUNT = {
    "bankNo": "金融機構代號",
    "accountNo": "金融機構帳號",
    "winnerName": "姓名",
    "rocID": "身分證字號",
    "winnerPhone": "聯絡電話",
}
_LINK = {
    "cardType": "載具類別",
    "cardNo": "卡片號碼",
    "verifyCode": "驗證碼",
    "carrierName": "載具名稱",
}
PAGES = {
    "/APIService/generalCarrierRegBlank": HostedPage(
        "手機條碼載具註冊", "", {"phoneNo": "手機號碼", "email": "電子郵件"}, _register
    ),
    "/APIService/carrierLinkBlank": HostedPage("載具歸戶", _CARD, _LINK, _link),
    "/APIService/carrierBankAccBlank": HostedPage("手機條碼綁定金融帳戶", "", _ACCOUNT, _bind),
    "/APIService/carrierInvDntBlank": HostedPage(
        "載具發票捐贈", f"{_CARD} dntno qryym", {}, _donate
    ),
}


def open_page(records: Records, page: HostedPage, form: Form) -> str:
    """The code stays here, under a token, and never goes back to the browser."""
    visit = {name.lower(): value for name, value in form.items()}
    if not all(map(visit.get, ["uuid", *page.needs.split()])):
        raise RefusedCallError(903)
    if "cardno" in visit:
        records.holder(visit["cardno"], visit.get("verifycode", ""))
    for old in list(records.visits)[:-_MOST_VISITS]:
        del records.visits[old]
    records.visits[token := secrets.token_urlsafe(16)] = visit | {"title": page.title}
    return _html(records, page, token)


def submit(records: Records, page: HostedPage, form: Form) -> str:
    if (visit := records.visits.get(token := form["visit"], {})).get("title") != page.title:
        raise RefusedCallError(951)
    try:
        typed = dict.fromkeys(_fields(page, visit), "") | form
        return _html(records, page, token, done=page.act(records, visit, typed))
    except RefusedCallError as refusal:
        return _html(records, page, token, refusal=refusal)


def _fields(page: HostedPage, visit: Record) -> dict[str, str]:
    return _SIGN_IN | page.asks if page.asks is _ACCOUNT and "cardno" not in visit else page.asks


def _html(records: Records, page: HostedPage, token: str, **outcome: object) -> str:
    visit = records.visits[token]
    context = {
        "title": page.title,
        "token": token,
        "fields": _fields(page, visit),
        "card_names": changes.CARD_NAMES,
        "invoices": _donatable(records, visit),
        "love_code": visit.get("dntno"),
    }
    return render_to_string("sandbox/invoice_platform/hosted.html", context | outcome)
