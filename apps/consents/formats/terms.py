"""What a customer agrees to, and the rules that both kinds of consent share."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from apps.consents.formats.codes import KEYS, error
from apps.files.problems import Problem
from apps.taiwan import identifiers
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact, narrow

VERSION = "1.1"
LONGEST_DAYS = 365
BUSINESSES = {"L": "授信業務", "C": "信用卡業務"}
PURPOSES = {"A": "財政部個人最新年度所得資料", "B": "財政部個人財產資料", "C": "勞動部職業投保資料"}
_DOTS = str.maketrans(dict.fromkeys("·•‧∙⋅・", "."))  # Full-width ones are narrowed first.

Fields = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Terms:
    """A paper consent's package carries no `name` or `serial`."""

    subject_id: str
    business_type: str
    purposes: tuple[str, ...]
    start_date: date
    end_date: date
    branch_code: str
    version: str = VERSION
    name: str = ""
    serial: str = ""

    def as_fields(self) -> dict[str, str]:
        return {
            "idnBan": self.subject_id,
            "businessType": self.business_type,
            "purpose": ",".join(self.purposes),
            "startDate": self.start_date.isoformat(),
            "endDate": self.end_date.isoformat(),
            "ver": self.version,
        }


def text_at(fields: Fields, key: str) -> str:
    """Every field is a string, so anything else counts as missing."""
    value = fields.get(key)
    return value if isinstance(value, str) else ""


def terms_in(fields: Fields, *, branch_code: str, serial: str = "") -> Terms | None:
    """The terms as written, right or wrong, provided that their dates can be read."""
    start, end = _date_at(fields, "startDate"), _date_at(fields, "endDate")
    if not (start and end):
        return None
    return Terms(
        subject_id=text_at(fields, "idnBan"),
        business_type=text_at(fields, "businessType"),
        purposes=tuple(filter(None, text_at(fields, "purpose").split(","))),
        start_date=start,
        end_date=end,
        branch_code=branch_code,
        version=text_at(fields, "ver"),
        name=text_at(fields, "name"),
        serial=serial,
    )


def faults_in(fields: Fields) -> Iterator[Problem]:
    if not identifiers.is_valid(number := text_at(fields, "idnBan")):
        yield error("1007", "id_number", _why_invalid(number))
    if text_at(fields, "businessType") not in BUSINESSES:
        yield error("4004", "business_type")
    yield from _purpose_faults(text_at(fields, "purpose"), text_at(fields, "businessType"))
    yield from _period_faults(fields)


def branch_faults(branch_code: str, *, bank_code: str | None) -> Iterator[Problem]:
    if not re.fullmatch("[0-9]{7}", branch_code):
        yield error("4001", "branch_code", Phrase("An institution code has seven digits."))
    elif bank_code and not branch_code.startswith(bank_code):
        reason = Phrase("The code must start with the sending bank's, %(code)s.", code=bank_code)
        yield error("4001", "branch_code", reason)


def parse_business_type(text: str) -> str:
    """As a spreadsheet has it: the letter, or the business in Chinese."""
    for letter, name in BUSINESSES.items():
        if narrow(text).upper() in (letter, name, name.removesuffix("業務")):
            return letter
    raise InvalidValueError(Phrase("The business must be L or C."))


def parse_purposes(text: str) -> list[str]:
    """As people write them: `A,B`, `a、b` or `AB`."""
    letters = set(re.sub(r"[\s,;、/+]", "", narrow(text).upper()))
    if not letters <= set(PURPOSES):
        raise InvalidValueError(Phrase("Use A, B and C, each once, separated by commas."))
    return sorted(letters)


def _why_invalid(number: str) -> Phrase:
    try:
        identifiers.parse_id_number(number)
    except InvalidValueError as refusal:
        return refusal.reason
    return Phrase("Write the number in half-width capitals, without spaces.")


def _purpose_faults(purpose: str, business_type: str) -> Iterator[Problem]:
    letters = purpose.split(",")
    if not purpose.strip():
        yield error("4005", "purposes", Phrase("Name at least one kind of data."))
    elif not set(letters) <= set(PURPOSES) or len(set(letters)) < len(letters):
        yield error("1009", "purposes", Phrase("Use A, B and C, each once, separated by commas."))
    if business_type == "C" and "C" in letters:
        yield error("4006", "purposes")


def _period_faults(fields: Fields) -> Iterator[Problem]:
    days = {name: _date_at(fields, KEYS[name]) for name in ("start_date", "end_date")}
    for name, day in days.items():
        if day is None:
            yield error("1003", name, Phrase("Expected a Gregorian date as yyyy-MM-dd."))
    start, end = days.values()
    if start and end and start > end:
        yield error("4002", "end_date")
    elif start and end and (length := (end - start).days) > LONGEST_DAYS:
        reason = Phrase("The period is %(n)s days, and at most 365 are allowed.", n=length)
        yield error("4003", "end_date", reason)


def _date_at(fields: Fields, key: str) -> date | None:
    # The year's first digits keep out an ROC year that was padded, such as 0112.
    if re.fullmatch("(19|2[01])[0-9]{2}-[0-9]{2}-[0-9]{2}", text := text_at(fields, key)):
        with suppress(ValueError):
            return date.fromisoformat(text)
    return None


def is_same_name(one: str, other: str) -> bool:
    """Registers and keyboards each have their own dot between the parts of a name."""
    return compact(one).translate(_DOTS) == compact(other).translate(_DOTS)
