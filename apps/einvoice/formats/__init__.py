from apps.einvoice.formats import exports, receipts
from apps.files.reading import Format
from apps.taiwan.language import Phrase

FORMATS = [
    Format(
        kind="invoice-code",
        title=Phrase("Codes on a paper invoice"),
        recognises=receipts.recognises,
        read=lambda name, data: receipts.read(data),
        labels=receipts.LABELS,
        personal=frozenset({"random", "check"}),
    ),
    Format(
        kind="invoice-export",
        title=Phrase("Invoice export"),
        recognises=exports.recognises,
        read=lambda name, data: exports.read(data),
        labels=exports.LABELS,
    ),
]
