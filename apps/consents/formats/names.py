"""File names: the bank, the ROC date and a serial, as in 007112040500A.egov.ag1."""

import re
import string
from datetime import date

from apps.taiwan.dates import format_roc
from apps.taiwan.language import InvalidValueError, Phrase

PACKAGE_SUFFIX, REPLY_SUFFIX = ".egov.ag1", ".egres"
_DIGITS = string.digits + string.ascii_uppercase
_STEM = r"[0-9]{6}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])[0-9A-Z]{3}"


def day_prefix(bank_code: str, day: date) -> str:
    return bank_code + format_roc(day, year_digits=3)


def next_stem(prefix: str, *, after: str | None) -> str:
    """The day's next name without its suffix. Serials run from 001 to ZZZ."""
    number = int(after[-3:], 36) + 1 if after else 1
    if number >= 36**3:
        raise InvalidValueError(Phrase("Today's file names are used up. Send it tomorrow."))
    return prefix + "".join(_DIGITS[number // 36**place % 36] for place in (2, 1, 0))


def is_package_name(name: str) -> bool:
    return re.fullmatch(_STEM + re.escape(PACKAGE_SUFFIX), name) is not None


def stem_of(name: str) -> str | None:
    """What a name starts with, even if it was lower-cased or saved again as `… (1).egres`."""
    match = re.match(f"{_STEM}(?![0-9A-Z])", name.upper())
    return match[0] if match else None
