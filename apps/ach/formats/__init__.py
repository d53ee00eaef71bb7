from collections.abc import Callable
from typing import Any

from apps.ach.formats import authorisations, debits
from apps.ach.formats.envelope import kind_of
from apps.files.layout import Layout
from apps.files.reading import Format, Reading
from apps.taiwan.language import Phrase


def _format(kind: str, title: Phrase, read: Callable[[bytes], Reading[Any]], of: Layout) -> Format:
    return Format(
        kind=kind.lower(),
        title=title,
        recognises=lambda data: kind_of(data) == kind,
        read=lambda name, data: read(data),
        labels=of.labels,
        personal=frozenset({"payer_account", "payer_id", "user_number", "originator_account"}),
    )


_AUTHORISATIONS = authorisations.read, authorisations.DETAIL
_DEBITS = debits.read, debits.DETAIL
FORMATS = [
    _format(authorisations.REQUESTS, Phrase("Mandate requests (ACHP02)"), *_AUTHORISATIONS),
    _format(authorisations.REPLIES, Phrase("Mandate replies (ACHR02)"), *_AUTHORISATIONS),
    _format(debits.DEBITS, Phrase("Debits (ACHP01)"), *_DEBITS),
    _format(debits.RETURNS, Phrase("Debit returns (ACHR01)"), *_DEBITS),
]
