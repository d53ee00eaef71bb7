"""The rules for single fields of a mandate, for values as typed and as read from a file."""

import calendar
import re
from datetime import date

from apps.ach.formats.envelope import FORBIDDEN
from apps.files.fields import Text
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact, narrow, parse_digits

ACCOUNT_WIDTH = 16
LARGEST_LIMIT = 10**8 - 1
TELECOM, GAS = "581", "585"
# Water and gas take a bank account, a card or a virtual account. Electricity has a fourth kind.
NATURES = {"582": "123", "583": "123", "584": "1234", GAS: "123"}
TELECOM_LAYOUT = Phrase(
    "Give the telecom office code (up to 4 characters), a space, and the line number (up to 12)."
)

_TELECOM_TYPED = re.compile(r"([0-9A-Z]{1,4})[ -]+([0-9A-Z]{1,12})")
_TELECOM_LAID_OUT = re.compile(r"(?=.{16}$)(?=.{4} *[0-9A-Z]+$)[0-9A-Z]+ *[0-9A-Z]+")


def widths(*, launch_limits: bool) -> tuple[int, int]:
    """How much of the account and of the note may be used."""
    return (14, 20) if launch_limits else (ACCOUNT_WIDTH, 40)


def parse_transaction_code(text: str) -> str:
    code = compact(text)
    if not re.fullmatch(r"[0-9A-Z]{3}", code):
        raise InvalidValueError(Phrase("A transaction code has three letters or digits."))
    return code


def parse_account(text: str, *, width: int) -> str:
    """The account as a file carries it, padded with zeros."""
    digits = parse_digits(text).lstrip("0")
    if not 0 < len(digits) <= width:
        reason = Phrase("Give an account number of up to %(width)s digits.", width=width)
        raise InvalidValueError(reason)
    return digits.zfill(ACCOUNT_WIDTH)


def parse_name(text: str, *, longest: int) -> str:
    """On one line, however a spreadsheet's cell was wrapped."""
    name = " ".join(text.split())
    if len(name) > longest or re.search(r"[\x00-\x1f]", name):
        raise InvalidValueError(Phrase("Give a name of up to %(n)s characters.", n=longest))
    return name


def parse_text(text: str, *, width: int) -> str:
    text = narrow(text)
    Text("text", width, optional=True, forbidden=FORBIDDEN).write(text)
    return text


def parse_user_number(text: str, *, transaction_code: str) -> str:
    if transaction_code != TELECOM:
        if number := parse_text(text, width=20):
            return number
        raise InvalidValueError(Phrase("This must not be blank."))
    number = narrow(text).upper()
    if is_telecom_number(number):
        return number
    if match := _TELECOM_TYPED.fullmatch(number):
        return f"{match[1]:<4}{match[2]:>12}"
    raise InvalidValueError(TELECOM_LAYOUT)


def is_telecom_number(number: str) -> bool:
    """The office to the left of four places, then the line to the right of twelve."""
    return _TELECOM_LAID_OUT.fullmatch(number) is not None


def nature_fault(nature: str | None, *, allowed: str) -> Phrase | None:
    if not allowed:
        return Phrase("Leave the account nature blank here.") if nature else None
    if nature and len(nature) == 1 and nature in allowed:
        return None
    return Phrase("This needs an account nature: %(codes)s.", codes=" / ".join(allowed))


def earliest_made_date(transaction_date: date) -> date:
    """Two calendar months before."""
    year, month = divmod(transaction_date.year * 12 + transaction_date.month - 3, 12)
    last_day = calendar.monthrange(year, month + 1)[1]
    return date(year, month + 1, min(transaction_date.day, last_day))


def too_old(earliest: date) -> Phrase:
    return Phrase("The data must be made within two months: on %(date)s or later.", date=earliest)
