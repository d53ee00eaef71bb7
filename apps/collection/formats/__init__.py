from apps.collection.formats import notices, statements
from apps.files.reading import Format
from apps.taiwan.language import Phrase

FORMATS = [
    Format(
        kind="payment-notice",
        title=Phrase("Payment notice"),
        recognises=notices.recognises,
        read=lambda name, data: notices.read(data),
        labels=notices.LABELS,
        personal=frozenset({"virtual_account", "line"}),
    ),
    Format(
        kind="statement",
        title=Phrase("Statement file"),
        recognises=statements.recognises,
        read=lambda name, data: statements.read(data),
        labels=statements.LABELS,
        personal=frozenset({"virtual_account", "remark", "payer_account"}),
    ),
]
