"""Virtual account numbers: a company code, a reference, and perhaps a check digit."""

import re
from itertools import cycle
from string import ascii_uppercase, digits

CODE_LENGTH = 5
LONGEST_FOR_WIRES = 14
FED_BACK_LENGTH = 10

_ID_NUMBER = re.compile(r"[A-Z][0-9]{9}")
_ID_AS_DIGITS = re.compile(r"(?:0[1-9]|1[0-9]|2[0-6])[1289][0-9]{7,8}")


def check_digit(body: str, amount: int = 0) -> str:
    """附件一, or 附件二 when an amount is given."""
    return str((_weighted_sum(body) + _weighted_sum(str(amount))) % 10)


def id_as_digits(id_number: str) -> str:
    """`A123456789` as `01123456789`."""
    return f"{ascii_uppercase.index(id_number[0]) + 1:02d}{id_number[1:]}"


def digits_as_id(reference: str) -> str | None:
    if not _ID_AS_DIGITS.fullmatch(reference):
        return None
    return ascii_uppercase[int(reference[:2]) - 1] + reference[2:]


def is_reference(text: str) -> bool:
    return (text.isascii() and text.isdigit()) or bool(_ID_NUMBER.fullmatch(text))


def may_hold_an_id(number: str) -> bool:
    reference = number[CODE_LENGTH:]
    return bool(_ID_NUMBER.fullmatch(reference) or _ID_AS_DIGITS.fullmatch(reference))


def as_fed_back(number: str) -> str:
    """The one form in which two spellings of an account compare equal.

    The bank drops an 11th digit in its feedback, and may restore an ID number's letter.
    """
    if _ID_NUMBER.fullmatch(number, CODE_LENGTH):
        number = number[:CODE_LENGTH] + id_as_digits(number[CODE_LENGTH:])
    return number[: CODE_LENGTH + FED_BACK_LENGTH]


def near_misses(number: str) -> set[str]:
    """What the payer may have meant: one digit mistyped, or two neighbours swapped."""
    number = as_fed_back(number)
    places = range(CODE_LENGTH, len(number))
    mistyped = {number[:n] + digit + number[n + 1 :] for n in places for digit in digits}
    swapped = {number[:n] + number[n + 1] + number[n] + number[n + 2 :] for n in places[:-1]}
    return (mistyped | swapped) - {number}


def transfer_code(*, bank_code: str, number: str, amount: int | None) -> str:
    """The text of a TWQR code that starts a transfer in a banking app."""
    cents = f"&D1={amount * 100}" if amount else ""
    return f"TWQRP://{bank_code}NTTransfer/158/02/V1?D6={number:0>16}&D5={bank_code}{cents}&D10=901"


def _weighted_sum(number: str) -> int:
    return sum(int(digit) * weight for digit, weight in zip(reversed(number), cycle(range(1, 10))))
