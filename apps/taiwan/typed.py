"""Values as people type them: full-width, spaced out, with separators."""

import re
import unicodedata

from apps.taiwan.language import InvalidValueError, Phrase

_SPACING = re.compile(r"[\s\-\u200b\u2010-\u2015\ufeff]")
_AMOUNT = re.compile(
    r"(?:新?[台臺]幣|NTD?|TWD)?\s*\$?\s*"
    r"([+-]?(?:[0-9]{1,3}(?:,[0-9]{3}){1,5}|[0-9]{1,18}))(?:\.00?|\.0000|\.-)?"
    r"\s*(?:[元圓][整正]?|NTD|TWD)?"
)
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+")


def narrow(text: str) -> str:
    """Turn full-width letters, digits and spaces into ASCII, and trim."""
    return unicodedata.normalize("NFKC", text).strip()


def compact(text: str) -> str:
    """An identifier in capitals, without the spaces and hyphens that make it easier to read."""
    return _SPACING.sub("", narrow(text)).upper()


def parse_digits(text: str, *, width: int | None = None) -> str:
    """A string of digits such as an account number, with its leading zeros."""
    digits = compact(text)
    if _SCIENTIFIC.fullmatch(digits):
        raise InvalidValueError(
            Phrase(
                "A spreadsheet turned this number into scientific notation and lost digits. "
                "Format the column as text and type it again."
            )
        )
    if not (digits.isascii() and digits.isdigit()):
        raise InvalidValueError(Phrase("Use digits only."))
    if width is not None and len(digits) != width:
        raise InvalidValueError(
            Phrase("Expected %(width)s digits, found %(found)s.", width=width, found=len(digits))
        )
    return digits


def parse_amount(text: str) -> int:
    """Whole New Taiwan dollars."""
    match = _AMOUNT.fullmatch(narrow(text).upper())
    if not match:
        raise InvalidValueError(Phrase("Give a whole amount in NT$, such as 1,500."))
    return int(match[1].replace(",", ""))
