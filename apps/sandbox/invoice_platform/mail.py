"""The monthly mail's attachment, in both of its layouts."""

from apps.sandbox.invoice_platform import till
from apps.sandbox.invoice_platform.records import Record

_HEADINGS = [
    "表頭=M|載具名稱|載具號碼|發票日期|商店統編|商店店名|發票號碼|總金額|發票狀態|",
    "明細=D|發票號碼|小計|品項名稱|",
]


def attachment(invoices: list[Record], *, older: bool) -> bytes:
    """The older one is in Big5, has no headings, and puts the status first."""
    lines = [] if older else [*_HEADINGS]
    for invoice in invoices:
        number, status = till.shown_number(invoice), "作廢" if invoice["is_void"] else "開立"
        carrier, total = f"手機條碼|{invoice['barcode']}", till.total_of(invoice)
        sale = f"{till.day_of(invoice):%Y%m%d}|{invoice['seller']}|{invoice['seller_name']}"
        if older:
            lines.append(f"M|{status}|{number}|{sale}|{carrier}|{total}|")
        else:
            lines.append(f"M|{carrier}|{sale}|{number}|{total}|{status}|")
        lines += (f"D|{number}|{n * price:.2f}|{name}|" for name, n, price in invoice["items"])
    return "".join(f"{line}\r\n" for line in lines).encode("cp950" if older else "utf-8")
