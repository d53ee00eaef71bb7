"""National ID numbers, resident numbers and business numbers (統一編號)."""

import re
from enum import StrEnum
from operator import mul

from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact


class IdKind(StrEnum):
    NATIONAL = "national"
    RESIDENT = "resident"
    OLD_RESIDENT = "old_resident"
    BUSINESS = "business"


_SHAPES = {
    IdKind.NATIONAL: re.compile(r"[A-Z][12][0-9]{8}"),
    IdKind.RESIDENT: re.compile(r"[A-Z][89][0-9]{8}"),
    IdKind.OLD_RESIDENT: re.compile(r"[A-Z][A-D][0-9]{8}"),
    IdKind.BUSINESS: re.compile(r"[0-9]{8}"),
}
_PERSON = re.compile(r"[A-Z][1289A-D][0-9]{8}")
_LETTER_VALUES = {letter: n for n, letter in enumerate("ABCDEFGHJKLMNPQRSTUVXYWZIO", start=10)}
# A first letter stands for two digits, weighed 1 and 9. A second letter stands for its last digit.
_FIRST_WEIGHED = {letter: n // 10 + n % 10 * 9 for letter, n in _LETTER_VALUES.items()}
_SECOND_WEIGHED = {c: 8 * (_LETTER_VALUES.get(c) or int(c)) for c in "1289ABCD"}
_DIGIT_VALUES = bytes.maketrans(b"0123456789", bytes(range(10)))
_BUSINESS_WEIGHTS = (1, 2, 1, 2, 1, 2, 4, 1)


def kind_of(number: str) -> IdKind | None:
    """Which kind of number this looks like, whatever its check digit says."""
    return next((kind for kind, shape in _SHAPES.items() if shape.fullmatch(number)), None)


def is_valid(number: str) -> bool:
    """Whether a number, exactly as given, has a known shape and the right check digit."""
    if _PERSON.fullmatch(number):
        return _person_checks(number)
    return kind_of(number) is IdKind.BUSINESS and _business_checks(number)


def parse_id_number(text: str) -> str:
    """A person's or a company's number as typed, in its standard form."""
    number = compact(text)
    if kind_of(number) is None:
        raise InvalidValueError(
            Phrase("Give an ID number (a letter and nine characters) or a business number.")
        )
    if not is_valid(number):
        raise InvalidValueError(
            Phrase("The check digit is wrong. Compare the number with the document.")
        )
    return number


def parse_business_number(text: str) -> str:
    if kind_of(compact(text)) is not IdKind.BUSINESS:
        raise InvalidValueError(Phrase("A business number has eight digits."))
    return parse_id_number(text)


def _person_checks(number: str) -> bool:
    # Spelled out, because a large file has this done for each of its records.
    _, _, a, b, c, d, e, f, g, check = number.encode().translate(_DIGIT_VALUES)
    rest = 7 * a + 6 * b + 5 * c + 4 * d + 3 * e + 2 * f + g + check
    return (_FIRST_WEIGHED[number[0]] + _SECOND_WEIGHED[number[1]] + rest) % 10 == 0


def _business_checks(number: str) -> bool:
    products = map(mul, map(int, number), _BUSINESS_WEIGHTS)
    total: int = sum(product // 10 + product % 10 for product in products)
    # A seventh digit of 7 gives 28, whose digits add up to 10, which counts as either 0 or 1.
    # The divisor has been 5, not 10, since 2023.
    return total % 5 == 0 or (number[6] == "7" and (total + 1) % 5 == 0)
