"""The methods that change something. Each checks all it must before it touches the records."""

import re
import time

from django.utils import timezone

from apps.einvoice.formats import periods
from apps.sandbox.invoice_platform import queries
from apps.sandbox.invoice_platform.queries import Form
from apps.sandbox.invoice_platform.records import CHARITIES, Record, Records, RefusedCallError
from apps.taiwan.identifiers import is_valid

CARD_NAMES = {
    "1K0001": "悠遊卡",
    "1H0001": "一卡通",
    "CQ0001": "自然人憑證條碼",
    "3J0002": "手機條碼",
}


def register(records: Records, form: Form) -> Record:
    barcode = _registered(records, form, code="")
    return {
        "GeneralCarrierCode": barcode,
        "cardType": "3J0002",
        "PhoneNo": form["phoneNo"],
        "Email": form["email"].lower(),
        "EmailValidation": form["isVerification"],
        "RegistrationTimeStamp": _now(),
    }


def register_with_code(records: Records, form: Form) -> Record:
    barcode = _registered(records, form, code=_strong(form["verify"]))
    return {"generalCarrierCode": barcode, "timeStamp": _now()}


def change_code(records: Records, form: Form) -> Record:
    holder = records.holder(form["cardNo"], form["oldVerify"])
    holder |= {"code": _strong(form["newVerify"]), "code_changes": holder["code_changes"] + 1}
    return {"cardNo": form["cardNo"], "newVerify": holder["code"], "timeStamp": _now()}


def forget_code(records: Records, form: Form) -> Record:
    for barcode, holder in records.barcodes.items():
        if (holder["phone"], holder["email"]) == (form["phoneNo"], form["email"].lower()):
            if not holder["is_verified"]:
                raise RefusedCallError(923)
            records.send_new_code(barcode)
            return {"email": holder["email"], "phoneNo": holder["phone"], "timeStamp": _now()}
    raise RefusedCallError(922)


def bind_account(records: Records, form: Form) -> Record:
    holder = queries.carrier_of(records, form)
    names = ("bankNo", "accountNo", "rocID", "userIdType", "winnerName", "winnerPhone")
    account = {name: form.get(name, "") for name in names}
    _refuse_first(
        {
            985: holder["parent"],
            917: not all(account.values()),
            911: not re.fullmatch(
                r"[0-9]{3} [0-9]+", f"{account['bankNo']} {account['accountNo']}"
            ),
            916: not 10 <= len(account["accountNo"]) <= 16,
            918: not is_valid(account["rocID"]),
            912: holder["account"] and form["updateAcc"] != "Y",
        }
    )
    holder["account"] = account
    first_draw = periods.next_draw_date(timezone.localdate())
    return {
        "msg": f"執行成功。(啟用匯款服務，此設定 {first_draw:%Y/%m/%d} 開獎之中獎發票開始適用)",
        "cardType": form["cardType"],
        "cardNo": form["cardNo"],
        "enableRemit": form["enableRemit"],
        "UpdateAcc": form["updateAcc"],
        "BankNo": account["bankNo"],
        "AccountNo": account["accountNo"],
    }


def link_carrier(records: Records, form: Form) -> Record:
    """Any card exists, and its verification code is the last four characters of its number."""
    holder = records.holder(form["publicCardNo"], form["publicVerifyCode"])
    kind, number = form["cardType"], form["cardNo"]
    other = records.barcodes.get(number, {}) if kind == "3J0002" else {"code": number[-4:]}
    linked = (card for known in records.barcodes.values() for card in known["cards"])
    _refuse_first(
        {
            903: kind not in CARD_NAMES,
            932: number == form["publicCardNo"],
            934: holder["parent"],
            929: other.get("code") != form["verifyCode"],
            933: any(card["carrierId2"] == number for card in linked),
        }
    )
    other["parent"] = form["publicCardNo"]
    name = form.get("carrierName") or CARD_NAMES[kind]
    holder["cards"].append({"carrierType": kind, "carrierId2": number, "carrierName": name})
    return {"timeStamp": _now()}


def donate(records: Records, form: Form) -> Record:
    invoice = queries.carried_invoice(records, form)
    invoice["donation_calls"] += 1
    _refuse_first(
        {
            907: not any(form["npoBan"] in charity[:2] for charity in CHARITIES),
            908: invoice["donated_to"],
            913: invoice["buyer"],
            903: not queries.is_donatable(invoice),
        }
    )
    invoice["donated_to"] = form["npoBan"]
    return {
        "invNum": invoice["number"],
        "invDate": form["invDate"].replace("/", ""),
        "NPOBan": form["npoBan"],
        "invStatus": "已捐贈",
        "invDntTimeStamp": _now(),
    }


def _registered(records: Records, form: Form, *, code: str) -> str:
    phone, email = form["phoneNo"], form["email"]
    if not (re.fullmatch(r"09[0-9]{8}", phone) and re.fullmatch(r"\S+@\S+\.\S+", email)):
        raise RefusedCallError(905)
    is_verified = form["isVerification"] == "Y"
    return records.register(phone=phone, email=email, code=code, is_verified=is_verified)


def _strong(code: str) -> str:
    """No stricter than both generations of the rule."""
    kinds = sum(bool(re.search(kind, code)) for kind in ("[A-Z]", "[a-z]", "[0-9]", r"[\W_]"))
    if not 8 <= len(code) <= 16 or kinds < 2 or set(code) & set("'\"+=?\\/ "):
        raise RefusedCallError(903)
    return code


def _refuse_first(faults: dict[int, object]) -> None:
    for code, applies in faults.items():
        if applies:
            raise RefusedCallError(code)


def _now() -> str:
    return str(int(time.time()))
