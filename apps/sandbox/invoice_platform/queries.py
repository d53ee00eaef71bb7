"""The methods that only read, each with the quirks of the real service."""

import re
from datetime import date, datetime
from typing import Any

from django.utils import timezone

from apps.einvoice.formats import periods
from apps.sandbox.invoice_platform import till
from apps.sandbox.invoice_platform.records import (
    CHARITIES,
    Record,
    Records,
    RefusedCallError,
    is_uploaded,
    matches_a_number,
    winning_numbers,
)
from apps.taiwan.dates import ROC_OFFSET, TAIPEI

Form = dict[str, str]

PAGE_SIZE = 20
_MONTHS_KEPT = 8
_UNPAGED_VERSIONS = ("0.2", "0.5")
_SHORT_REPLY = ("invNum", "invDate", "invoiceTime", "invStatus", "rowNum")
_AMOUNTS = {
    "super": 10_000_000,
    "spc": 2_000_000,
    "first": 200_000,
    "second": 40_000,
    "third": 10_000,
    "fourth": 4000,
    "fifth": 1000,
    "sixth": 200,
}


def winning_list(records: Records, form: Form) -> Record:
    if not re.fullmatch(r"[01][0-9]{2}(0[2468]|1[02])", period := form["invTerm"]):
        raise RefusedCallError(902)
    if periods.draw_date(period) > timezone.localdate():
        raise RefusedCallError(901)
    special, grand, *first = winning_numbers(period)
    return {
        "v": "0",
        "invoYm": period,
        "superPrizeNo": special,
        "spcPrizeNo": grand,
        **dict.fromkeys(("spcPrizeNo2", "spcPrizeNo3"), ""),
        **{f"firstPrizeNo{n}": number for n, number in enumerate([*first, *[""] * 7], start=1)},
        **{f"sixthPrizeNo{n}": "" for n in range(1, 7)},
        **{f"{tier}PrizeAmt": f"{amount:07d}" for tier, amount in _AMOUNTS.items()},
    }


def invoice_header(records: Records, form: Form) -> Record:
    if form["type"] not in ("QRCode", "Barcode") or form["generation"] != "V2":
        raise RefusedCallError(903)
    if (invoice := named_invoice(records, form)) is None:
        return {"invNum": form["invNum"], "invDate": "", "invStatus": "該筆發票並無開立"}
    header = _described(invoice) | {"invStatus": "作廢" if invoice["is_void"] else "已確認"}
    return _by_buyer(header, invoice, form)


def invoice_detail(records: Records, form: Form) -> Record:
    header = invoice_header(records, form) | {"v": None}
    proof = ("encrypt", "sellerID") if form["type"] == "QRCode" else ("invTerm",)
    if not all(map(form.get, proof)):
        raise RefusedCallError(903)
    if (invoice := named_invoice(records, form)) is None:
        return header
    if invoice["queries"] >= 99:
        raise RefusedCallError(950)
    invoice["queries"] += 1
    if invoice.get("lacks_details"):
        raise RefusedCallError(915)
    if header.get("buyerType") == "1":
        return header
    right = {"encrypt": till.check_of(invoice), "sellerID": invoice["seller"]}
    right |= {"invTerm": header["invPeriod"], "randomNumber": invoice["random"]}
    if any(form[name] != right[name] for name in (*proof, "randomNumber")):
        return header
    return header | {
        "details": [row | {"amount": f"{row['amount']:.2f}"} for row in _rows(invoice)]
    }


def love_codes(records: Records, form: Form) -> Record:
    keys = ("LoveCode", "SocialWelfareBAN", "SocialWelfareName", "SocialWelfareAbbrev")
    found = [charity for charity in CHARITIES if any(form["qKey"] in part for part in charity)]
    rows = [{"rowNum": n, **dict(zip(keys, row, strict=True))} for n, row in enumerate(found)]
    return {"details": rows}


def carrier_invoices(records: Records, form: Form) -> Record:
    carrier_of(records, form)
    since, until, today = day_in(form["startDate"]), day_in(form["endDate"]), timezone.localdate()
    is_one_month = since <= until and since.replace(day=1) == until.replace(day=1)
    is_kept = since >= periods.month_after(today, -_MONTHS_KEPT)
    page = form.get("page", "1")
    if not (is_one_month and is_kept and re.fullmatch("[1-9][0-9]{0,3}", page)):
        raise RefusedCallError(903)
    found = [
        invoice
        for invoice in records.invoices_of(form["cardNo"])
        if since <= till.day_of(invoice) <= until
        and (form["onlyWinningInv"] != "Y" or _has_won(invoice))
    ]
    rows = [
        _by_buyer(_listed(invoice) | {"rowNum": n}, invoice, form)
        for n, invoice in enumerate(found, start=1)
    ]
    reply = {"code": 200, "onlyWinningInv": form["onlyWinningInv"], "details": rows}
    if form["version"] in _UNPAGED_VERSIONS:
        return reply
    end = int(page) * PAGE_SIZE
    return reply | {"code": 996 if end < len(rows) else 200, "details": rows[end - PAGE_SIZE : end]}


def carrier_invoice_detail(records: Records, form: Form) -> Record:
    invoice = carried_invoice(records, form)
    if invoice.get("lacks_details"):
        raise RefusedCallError(915)
    status = {"code": 200, "amount": till.total_of(invoice), "invStatus": _status(invoice)}
    rows = [row | {"rowNum": "1"} for row in _rows(invoice)]
    return _by_buyer(_described(invoice) | status | {"details": rows}, invoice, form)


def linked_carriers(records: Records, form: Form) -> Record:
    cards = carrier_of(records, form)["cards"]
    echo = {name: form[name] for name in ("cardType", "cardNo") if _is_first_version(form)}
    return echo | {"carriers": cards}


def barcode_of_phone(records: Records, form: Form) -> Record:
    for barcode, holder in records.barcodes.items():
        if (holder["phone"], holder["code"]) == (form["phoneNo"], form["verificationCode"]):
            echo = {"phoneNo": holder["phone"], "VerificationCode": holder["code"]}
            return {"cardNo": barcode} | (echo if _is_first_version(form) else {})
    raise RefusedCallError(910)


def carrier_of(records: Records, form: Form) -> Record:
    if form["cardType"] != "3J0002":
        raise RefusedCallError(903)
    return records.holder(form["cardNo"], form["cardEncrypt"])


def named_invoice(records: Records, form: Form) -> Record | None:
    invoice, day = records.invoices.get(form["invNum"]), day_in(form["invDate"])
    return invoice if invoice and is_uploaded(invoice) and till.day_of(invoice) == day else None


def carried_invoice(records: Records, form: Form) -> Record:
    carrier_of(records, form)
    invoice = named_invoice(records, form)
    if invoice is None or invoice not in records.invoices_of(form["cardNo"]):
        raise RefusedCallError(915)
    return invoice


def day_in(text: str) -> date:
    try:
        return datetime.strptime(text, "%Y/%m/%d").replace(tzinfo=TAIPEI).date()
    except ValueError:
        raise RefusedCallError(903) from None


def is_drawn(invoice: Record) -> bool:
    return periods.draw_date(periods.period_of(till.day_of(invoice))) <= timezone.localdate()


def is_donatable(invoice: Record) -> bool:
    return not (
        invoice["is_void"] or invoice["donated_to"] or invoice["buyer"] or is_drawn(invoice)
    )


def _is_first_version(form: Form) -> bool:
    return form["version"] in ("1", "1.0")


def _by_buyer(reply: Record, invoice: Record, form: Form) -> Record:
    """Asked for the buyer's type, the platform tells little else of a business's invoice."""
    if form.get("isBuyerType") != "Y":
        return reply
    if not invoice["buyer"]:
        return reply | {"buyerType": "0"}
    return {name: reply[name] for name in _SHORT_REPLY if name in reply} | {"buyerType": "1"}


def _has_won(invoice: Record) -> bool:
    """A donated invoice's win is not announced."""
    if not is_drawn(invoice) or invoice["is_void"] or invoice["donated_to"]:
        return False
    period = periods.period_of(till.day_of(invoice))
    return invoice["has_cloud_prize"] or matches_a_number(period, invoice["number"])


def _status(invoice: Record) -> str:
    return "作廢" if invoice["is_void"] else "2"


def _described(invoice: Record) -> Record:
    return {
        "invNum": invoice["number"],
        "invDate": f"{till.day_of(invoice):%Y%m%d}",
        "invoiceTime": invoice["at"][11:],
        "invPeriod": periods.period_of(till.day_of(invoice)),
        "sellerName": invoice["seller_name"],
        "sellerBan": invoice["seller"],
        "sellerAddress": f"示範市虛構路 {int(invoice['seller']) // 100} 號",
        "buyerBan": invoice["buyer"],
        "currency": invoice.get("currency", ""),
    }


def _listed(invoice: Record) -> Record:
    day = till.day_of(invoice)
    midnight = datetime(day.year, day.month, day.day, tzinfo=TAIPEI)
    clock = {"hours": 0, "minutes": 0, "seconds": 0, "timezoneOffset": -480}
    calendar = {"year": day.year - ROC_OFFSET, "month": day.month, "date": day.day}
    instant = {"day": day.isoweekday() % 7, "time": int(midnight.timestamp()) * 1000}
    return _described(invoice) | {
        "invNum": till.shown_number(invoice),
        "invDate": calendar | clock | instant,
        "cardType": "3J0002",
        "cardNo": invoice["barcode"],
        "invStatus": _status(invoice),
        "invDonatable": is_donatable(invoice),
        "amount": "N/A" if invoice.get("is_garbled") else till.total_of(invoice),
        "donateMark": int(bool(invoice["donated_to"])),
    }


def _rows(invoice: Record) -> list[dict[str, Any]]:
    return [
        {
            "rowNum": f"{n:03d}",
            "description": name,
            "quantity": str(quantity),
            "unitPrice": str(price),
            "amount": quantity * price,
        }
        for n, (name, quantity, price) in enumerate(invoice["items"], start=1)
    ]
