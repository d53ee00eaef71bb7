"""What identifies a carrier and its holder, as people type it."""

import re
import string

from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact, narrow

MOBILE_BARCODE = "3J0002"

_SYMBOLS = "!#$%&*,-.:;@[]^_`{|}~"
_CLASSES = (string.ascii_uppercase, string.ascii_lowercase, string.digits, _SYMBOLS)


def parse_barcode(text: str) -> str:
    # Not `compact`: a hyphen is one of a barcode's characters. Scanners may add Code 39's stars.
    barcode = narrow(text).strip("*").upper()
    if not re.fullmatch(r"/[0-9A-Z+.-]{7}", barcode):
        raise InvalidValueError(
            Phrase("A mobile barcode is “/” and then seven capitals, digits or + - . signs.")
        )
    return barcode


def parse_phone(text: str) -> str:
    phone = re.sub(r"^\+?8860?", "0", compact(text))
    if not re.fullmatch(r"09[0-9]{8}", phone):
        raise InvalidValueError(Phrase("A mobile phone number is ten digits that start with 09."))
    return phone


def parse_code(text: str) -> str:
    """A code in use, which may be older than today's rules."""
    if not re.fullmatch(r"[ -~]{4,64}", code := narrow(text)):
        raise InvalidValueError(
            Phrase("A verification code has 4 to 64 half-width letters, digits or symbols.")
        )
    return code


def parse_new_code(text: str, *, legacy: bool = False) -> str:
    code = narrow(text)
    if not 8 <= len(code) <= 16:
        raise InvalidValueError(Phrase("A new verification code has 8 to 16 characters."))
    if legacy:
        if not re.fullmatch(r"""(?=.*[0-9])(?=.*[A-Za-z])(?!.*['"+=?\\/])[!-~]+""", code):
            raise InvalidValueError(Phrase("Use letters and digits, and none of ' \" + = ? \\ /"))
    elif set(code) - set("".join(_CLASSES)):
        raise InvalidValueError(
            Phrase("Use letters, digits and these symbols only: %(symbols)s", symbols=_SYMBOLS)
        )
    elif sum(not set(code).isdisjoint(members) for members in _CLASSES) < 3:
        raise InvalidValueError(
            Phrase("Use at least three of these: capitals, small letters, digits, symbols.")
        )
    return code


def parse_love_code(text: str) -> str:
    if not re.fullmatch(r"[0-9]{3,8}", code := compact(text)):
        raise InvalidValueError(
            Phrase("Give a donation code of 3 to 7 digits, or the charity's business number.")
        )
    return code
