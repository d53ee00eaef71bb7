"""`inspect`: recognise files by content, check them and explain them. No Django, no database."""

import dataclasses
import gettext
import json
import os
from collections.abc import Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any

from apps.ach import formats as ach
from apps.collection import formats as collection
from apps.consents import formats as consents
from apps.einvoice import formats as einvoice
from apps.files.problems import Problem, Severity, UnsoundFileError
from apps.files.reading import Format, Reading
from apps.taiwan.language import Phrase, translate_with
from apps.taiwan.masking import mask
from portal.paths import ROOT

FORMATS: list[Format] = [*consents.FORMATS, *ach.FORMATS, *collection.FORMATS, *einvoice.FORMATS]
_RECORDS_SHOWN = 20


def inspect_files(names: Sequence[str], *, as_json: bool) -> bool:
    """Print what each file is and holds. Returns whether all are sound."""
    in_chinese = _speak_the_terminals_language()
    sound = True
    for name in names:
        format_, reading = _read(Path(name))
        lines = _explained(name, format_, reading, in_chinese)
        print(_as_json(name, format_, reading) if as_json else "\n".join(lines))
        sound &= reading.ok
    return sound


def _read(path: Path) -> tuple[Format | None, Reading[Any]]:
    try:
        data = path.read_bytes()
    except OSError as error:
        return None, _refused("unreadable", Phrase("Cannot read it: %(why)s", why=error.strerror))
    if not data.strip():
        return None, _refused("empty", Phrase("The file is empty."))
    format_ = next((known for known in FORMATS if known.recognises(data)), None)
    if format_ is None:
        return None, _refused("unknown", Phrase("This is none of the kinds of file we know."))
    try:
        return format_, format_.read(path.name, data)
    except UnsoundFileError as error:
        return format_, Reading(problems=error.problems)


def _refused(code: str, reason: Phrase) -> Reading[Any]:
    return Reading(problems=[Problem(code, reason)])


def _as_json(name: str, format_: Format | None, reading: Reading[Any]) -> str:
    result = {
        "file": name,
        "kind": format_.kind if format_ else "unknown",
        "ok": reading.ok,
        "records": reading.records,
        "problems": [problem.describe() for problem in reading.problems],
    }
    return json.dumps(result, ensure_ascii=False, default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal):
        return f"{value:f}"
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}


def _explained(
    name: str, format_: Format | None, reading: Reading[Any], in_chinese: bool
) -> Iterator[str]:
    verdict = Phrase("sound") if reading.ok else Phrase("not sound")
    yield f"{name}: {format_.title if format_ else Phrase('Unknown file')}, {verdict}"
    for problem in reading.problems:
        severity = Phrase("Error") if problem.severity is Severity.ERROR else Phrase("Warning")
        yield f"  {severity} [{problem.code}] {problem.message}"
    for number, record in enumerate(reading.records[:_RECORDS_SHOWN], start=1):
        yield f"  #{number}"
        for field, value in json.loads(json.dumps(record, default=_plain)).items():
            if format_ and value not in (None, "", []):
                label = format_.labels.get(field, field) if in_chinese else field
                yield f"    {label}: {mask(str(value)) if field in format_.personal else value}"
    if (rest := len(reading.records) - _RECORDS_SHOWN) > 0:
        yield f"  {Phrase('Further records: %(n)s. --json prints them all.', n=rest)}"


def _speak_the_terminals_language() -> bool:
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if not locale.startswith("zh"):
        return False
    translations = gettext.NullTranslations()
    for pattern in ("portal/locale/zh_Hant/*/*.mo", "apps/*/locale/zh_Hant/*/*.mo"):
        for path in ROOT.glob(pattern):
            with path.open("rb") as catalogue:
                translations.add_fallback(gettext.GNUTranslations(catalogue))
    translate_with(translations.gettext)
    return True
