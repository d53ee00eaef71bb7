"""The two JSON documents: description.json for paper, and agreement.json for signing."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from apps.consents.formats import statements
from apps.consents.formats.codes import error
from apps.consents.formats.terms import Fields, Terms, branch_faults, faults_in, terms_in, text_at
from apps.files.problems import Problem
from apps.files.reading import Reading
from apps.taiwan.dates import TAIPEI
from apps.taiwan.language import InvalidValueError, Phrase

LONGEST_NAME = 60
LARGEST_DOCUMENT = 64 << 10
_TIME = "%Y-%m-%d-%H:%M:%S"
_FIXED_HEADER = {"type": "C01", "form": "E 政府介接資料同意書", "signEnc": "Sign"}


def write_description(terms: Terms, *, issued_at: datetime) -> bytes:
    head = {"type": "Image", "bankCode": terms.branch_code}
    return _dump({**head, **terms.as_fields(), "issueTime": _stamp(issued_at)})


def write_agreement(
    terms: Terms, *, bank_name: str, issued_at: datetime, source_ip: str = ""
) -> bytes:
    header = {
        "mainCode": terms.branch_code[:3],
        "bankCode": terms.branch_code,
        **_FIXED_HEADER,
        "serial": terms.serial,
        "issueTime": _stamp(issued_at),
    }
    context = {
        **terms.as_fields(),
        "name": terms.name,
        "agrStatement": statements.statement_for(terms, bank_name=bank_name),
        **({"sourceIp": source_ip} if source_ip else {}),
    }
    return _dump({"header": header, "context": context})


def read_description(data: bytes, *, bank_code: str | None) -> Reading[Terms]:
    try:
        fields = _load(data, "description.json")
    except InvalidValueError as refusal:
        return Reading(problems=[error("9305", reason=refusal.reason)])
    branch_code = text_at(fields, "bankCode")
    problems = [
        *_fixed_faults(fields, {"type": "Image"}, "9305"),
        *_time_faults(fields, "9305"),
        *branch_faults(branch_code, bank_code=bank_code),
        *faults_in(fields),
    ]
    if text_at(fields, "ver") not in statements.WORDINGS:
        problems.append(error("1011", "version"))
    terms = terms_in(fields, branch_code=branch_code)
    return Reading([terms] if terms else [], problems)


def read_agreement(data: bytes, *, bank_code: str | None) -> Reading[Terms]:
    try:
        document = _load(data, "agreement.json")
    except InvalidValueError as refusal:
        return Reading(problems=[error("9305", reason=refusal.reason)])
    header, context = (_section(document, name) for name in ("header", "context"))
    branch_code = text_at(header, "bankCode")
    problems = [
        *_header_faults(header),
        *branch_faults(branch_code, bank_code=bank_code),
        *faults_in(context),
        *_context_faults(context, branch_code),
    ]
    terms = terms_in(context, branch_code=branch_code, serial=text_at(header, "serial"))
    return Reading([terms] if terms else [], problems)


def statement_in(agreement: bytes) -> str:
    """Of an agreement that has been found sound."""
    return text_at(_section(_load(agreement, "agreement.json"), "context"), "agrStatement")


def is_serial(text: str) -> bool:
    return re.fullmatch("[A-Za-z0-9]{1,30}", text) is not None


def name_faults(name: str) -> Iterator[Problem]:
    if not (name.strip() and len(name) <= LONGEST_NAME) or re.search(r"[\0-\x1f]", name):
        yield error("1013", "name", Phrase("A name has 1 to 60 characters, on one line."))


def load_object(text: str, name: str) -> dict[str, Any]:
    try:
        value = json.loads(text, object_pairs_hook=_without_repeats)
        json.dumps(value, ensure_ascii=False).encode()  # An escape can spell half a character.
    except json.JSONDecodeError as fault:
        reason = Phrase("%(name)s is not valid JSON at line %(n)s.", name=name, n=fault.lineno)
        raise InvalidValueError(reason) from None
    except InvalidValueError:
        raise
    except (RecursionError, ValueError):
        value = None
    if not isinstance(value, dict):
        raise InvalidValueError(Phrase("%(name)s must hold one JSON object.", name=name))
    return value


def _load(data: bytes, name: str) -> dict[str, Any]:
    if len(data) > LARGEST_DOCUMENT:
        raise InvalidValueError(Phrase("%(name)s is larger than 64 KB.", name=name))
    try:
        return load_object(data.decode("utf-8-sig"), name)
    except UnicodeDecodeError:
        raise InvalidValueError(Phrase("Save %(name)s as UTF-8.", name=name)) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # JCIC might read the other value, and file something that nobody here has seen.
    if len(fields := dict(pairs)) < len(pairs):
        raise InvalidValueError(Phrase("The JSON has the same key twice. Remove one."))
    return fields


def _section(document: Fields, name: str) -> Fields:
    section = document.get(name)
    return section if isinstance(section, dict) else {}


def _header_faults(header: Fields) -> Iterator[Problem]:
    yield from _fixed_faults(header, _FIXED_HEADER, "1005")
    yield from _time_faults(header, "1005")
    if text_at(header, "mainCode") != text_at(header, "bankCode")[:3]:
        yield error("1005", "main_code", Phrase("Expected the first three digits of bankCode."))
    if not is_serial(text_at(header, "serial")):
        yield error("1002", "serial", Phrase("A serial has 1 to 30 letters and digits."))


def _context_faults(context: Fields, branch_code: str) -> Iterator[Problem]:
    version = text_at(context, "ver")
    yield from name_faults(text_at(context, "name"))
    # The specification's own text spells it both ways.
    if len(text_at(context, "sourceIp") or text_at(context, "sourcelp")) > 50:
        yield error("9305", "source_ip", Phrase("An address has at most 50 characters."))
    if not re.fullmatch(r"[0-9]{1,2}\.[0-9]{1,2}", version):
        yield error("0121", "version")
    elif version not in statements.WORDINGS:
        yield error("0120", "version")
    else:
        yield from statements.statement_faults(context, branch_code=branch_code)


def _fixed_faults(fields: Fields, fixed: dict[str, str], code: str) -> Iterator[Problem]:
    for key, value in fixed.items():
        found = text_at(fields, key)
        if found != value and (key != "form" or "".join(found.split()) != value.replace(" ", "")):
            yield error(code, key, Phrase("Expected %(codes)s.", codes=value))


def _time_faults(fields: Fields, code: str) -> Iterator[Problem]:
    text = text_at(fields, "issueTime").strip()  # The specification's example ends in a space.
    try:
        is_sound = _stamp(datetime.strptime(text, _TIME).replace(tzinfo=TAIPEI)) == text
    except (ValueError, OverflowError):
        is_sound = False
    if not is_sound:
        yield error(code, "issue_time", Phrase("Expected a time as yyyy-MM-dd-hh:mm:ss."))


def _stamp(moment: datetime) -> str:
    return moment.astimezone(TAIPEI).strftime(_TIME)


def _dump(document: dict[str, Any]) -> bytes:
    return json.dumps(document, ensure_ascii=False, indent=2).encode()
