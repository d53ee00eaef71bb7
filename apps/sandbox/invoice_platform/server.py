"""The platform's door. It shares neither its table of methods nor its signing with the client."""

import base64
import hashlib
import hmac
import json
import re
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from apps.einvoice.client import session
from apps.sandbox.invoice_platform import changes, hosted, queries
from apps.sandbox.invoice_platform.queries import Form
from apps.sandbox.invoice_platform.records import (
    Mishap,
    Record,
    Records,
    RefusedCallError,
    applications,
    opened,
)
from apps.sandbox.site import Site

_SERIALS_KEPT = 200
_STAMP_SECONDS = range(-5, 186)
_RETRY_AFTER_SECONDS = 30
_MISHAP_CODES: dict[str, int] = {Mishap.BLAME_SIGNATURE: 954, Mishap.BUSY: 429}


class _ThrottledError(Exception):
    """The gateway turns the call away before the platform sees it."""


class _Method(NamedTuple):
    """`versions` are today's, then after a slash those of the written specifications."""

    answer: Callable[[Records, Form], Record]
    versions: str
    needs: str


_SIGNED = "uuid timeStamp serial signature"
_CARD = "cardType cardNo cardEncrypt"
_CARRIED = f"uuid timeStamp expTimeStamp {_CARD}"
_PAPER = "UUID type generation invNum invDate"
_NEW = f"{_SIGNED} phoneNo email isVerification"
_METHODS = {
    "/invapp/InvApp QryWinningList": _Method(queries.winning_list, "0.2/0.2", "invTerm"),
    "/invapp/InvApp qryInvHeader": _Method(queries.invoice_header, "0.5/0.2 0.3", _PAPER),
    "/invapp/InvApp qryInvDetail": _Method(
        queries.invoice_detail, "0.6/0.2 0.3", f"{_PAPER} randomNumber"
    ),
    "/loveCodeapp/qryLoveCode qryLoveCode": _Method(queries.love_codes, "0.2/0.2", "UUID qKey"),
    "/invServ/InvServ carrierInvChk": _Method(
        queries.carrier_invoices, "0.5 0.6/0.2", f"{_CARRIED} startDate endDate onlyWinningInv"
    ),
    "/invServ/InvServ carrierInvDetail": _Method(
        queries.carrier_invoice_detail, "0.5/0.1", f"{_CARRIED} invNum invDate"
    ),
    "/CarInv/Donate carrierInvDnt": _Method(
        changes.donate, "0.1/0.1", f"{_CARRIED} {_SIGNED} invNum invDate npoBan"
    ),
    # The real service has ended 1.0. It stays here for other people's clients, which send it.
    "/Carrier/Aggregate qryCarrierAgg": _Method(
        queries.linked_carriers, "1.0 2.0/1.0", f"{_SIGNED} {_CARD}"
    ),
    "/appCarreg/AppCarReg generalCarrierReg": _Method(changes.register, "1.0/1.0", _NEW),
    "/PublicCarrier/AppBankInfo generalCarrierBank": _Method(
        changes.bind_account, "1.0/1.0", f"{_CARRIED} {_SIGNED} enableRemit updateAcc"
    ),
    "/Carrier/AppGetBarcode getBarcode": _Method(
        queries.barcode_of_phone, "2.0/1.0", "uuid timeStamp phoneNo verificationCode"
    ),
    "/MobBarCar/PubCarVerReg pubCarVerReg": _Method(
        changes.register_with_code, "1.0/1.0", f"{_NEW} verify"
    ),
    "/MobBarCar/ChangeVer changeVer": _Method(
        changes.change_code, "1.0/1.0", f"{_SIGNED} cardNo oldVerify newVerify"
    ),
    "/MobBarCar/ForgetVer forgetVer": _Method(
        changes.forget_code, "1.0/1.0", f"{_SIGNED} phoneNo email"
    ),
    "/MobBarCar/CarrierAction carrierAction": _Method(
        changes.link_carrier,
        "1.0/1.0",
        f"{_SIGNED} cardType cardNo verifyCode publicCardType publicCardNo publicVerifyCode",
    ),
}


def application(site: Site) -> WSGIApplication:
    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        body = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
        form = dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
        try:
            if environ["REQUEST_METHOD"] != "POST":
                raise RefusedCallError(903)
            answer = _answer(site, environ["PATH_INFO"], form)
        except _ThrottledError:
            start_response("429 Too Many Requests", [("Retry-After", str(_RETRY_AFTER_SECONDS))])
            return [b""]
        except RefusedCallError as refusal:
            refused = {"v": form.get("version", ""), "code": refusal.code, "msg": refusal.message}
            answer = json.dumps(refused, ensure_ascii=False)
        # The real service sends its JSON as HTML too.
        headers = [("Content-Type", "text/html; charset=utf-8"), ("Cache-Control", "no-store")]
        start_response("200 OK", headers)
        return [answer.encode()]

    return serve


def _answer(site: Site, path: str, form: Form) -> str:
    if page := hosted.PAGES.get(path):
        if "visit" not in form:
            _admit(site, form, is_change=False)
        with opened(site) as records:
            return (hosted.submit if "visit" in form else hosted.open_page)(records, page, form)
    if (method := _METHODS.get(f"{path} {form.get('action')}")) is None:
        raise RefusedCallError(904)
    caller, mishap = _admit(site, form, is_change=method.answer.__module__ == changes.__name__)
    if mishap == Mishap.STALL:
        time.sleep(session.TIMEOUT_SECONDS + 1)
    if mishap == Mishap.BUSY_HTTP:
        raise _ThrottledError
    if mishap and mishap != Mishap.LOSE_REPLY:
        raise RefusedCallError(_MISHAP_CODES.get(mishap, 500))
    reply = {"v": form.get("version"), "code": "200", "msg": "執行成功"} | _check(
        caller, method, form
    )
    if caller.get("has_short_replies"):
        form = form | {"isBuyerType": "Y"}
    with opened(site) as records:
        try:
            reply |= method.answer(records, form)
        except RefusedCallError as refusal:
            reply |= {"code": refusal.code, "msg": refusal.message}
    if mishap:
        raise ConnectionAbortedError
    return json.dumps({k: v for k, v in reply.items() if v is not None}, ensure_ascii=False)


def _admit(site: Site, form: Form, *, is_change: bool) -> tuple[Record, str]:
    """The caller, and the mishap that was arranged for this call, if any."""
    action = form.get("action", "page")
    with applications(site) as known:
        caller = known.get(form.get("appID", ""))
        if caller is None or caller["is_suspended"]:
            raise RefusedCallError(998)
        caller["calls"][action] = caller["calls"].get(action, 0) + 1
        if "serial" in form:
            caller["serials"] = [*caller["serials"], form["serial"]][-_SERIALS_KEPT:]
        targets = ("", action, "change" if is_change else "") if "action" in form else ()
        if arranged := next((m for m in caller["mishaps"] if m[1] in targets), None):
            caller["mishaps"].remove(arranged)
        return caller, arranged[0] if arranged else ""


def _check(caller: Record, method: _Method, form: Form) -> Record:
    """Refuses what the real service would. Returns the proof of the serial, if there is one."""
    is_legacy, needs = caller["is_legacy"], method.needs.split()
    given = {"uuid": form.get("UUID", "")} | form if is_legacy else form
    demanded = caller.get("versions", {}).get(form["action"])
    versions = (demanded or method.versions.split("/")[is_legacy]).split()
    version = "1.0" if form.get("version") == "1" else form.get("version")
    if version not in versions or not all(map(given.get, needs)):
        raise RefusedCallError(903)
    if "timeStamp" in needs:
        stamp = form["timeStamp"]
        if (
            not re.fullmatch("[0-9]{10}", stamp)
            or int(stamp) - int(time.time()) not in _STAMP_SECONDS
        ):
            raise RefusedCallError(951)
    if "signature" not in needs:
        return {}

    def signed(text: str) -> str:
        digest = hashlib.sha1 if is_legacy else hashlib.sha256
        code = hmac.new(caller["key"].encode(), text.encode(), digest)
        return base64.b64encode(code.digest()).decode()

    pairs = (f"{name}={form[name]}" for name in sorted(form) if name != "signature")
    if form["signature"] != signed("&".join(pairs)) or not re.fullmatch(r"\d{10}", form["serial"]):
        raise RefusedCallError(954)
    return {"hashSerial": signed(form["serial"])}
