"""`inspect`: recognise files by content, check them and explain them. No Django, no database."""

import gettext
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from apps.ach import formats as ach
from apps.collection import formats as collection
from apps.consents import formats as consents
from apps.einvoice import formats as einvoice
from apps.files.inspection import Inspection, as_plain, inspect, refused
from apps.files.problems import Severity
from apps.files.reading import Format
from apps.taiwan.language import Phrase, translate_with
from portal.paths import ROOT

FORMATS: list[Format] = [*collection.FORMATS, *consents.FORMATS, *ach.FORMATS, *einvoice.FORMATS]
_RECORDS_SHOWN = 20


def inspect_files(names: Sequence[str], *, as_json: bool) -> bool:
    """Print what each file is and holds. Returns whether all are sound."""
    in_chinese = _speak_the_terminals_language()
    sound = True
    for name in names:
        found = _inspect(Path(name))
        print(_as_json(name, found) if as_json else "\n".join(_as_text(name, found, in_chinese)))
        sound &= found.reading.ok
    return sound


def _inspect(path: Path) -> Inspection:
    try:
        data = path.read_bytes()
    except OSError as error:
        return refused("unreadable", Phrase("Cannot read it: %(why)s", why=error.strerror))
    return inspect(FORMATS, path.name, data)


def _as_json(name: str, found: Inspection) -> str:
    result = {
        "file": name,
        "kind": found.kind,
        "ok": found.reading.ok,
        "records": as_plain(found.reading.records),
        "problems": [problem.describe() for problem in found.reading.problems],
    }
    return json.dumps(result, ensure_ascii=False)


def _as_text(name: str, found: Inspection, in_chinese: bool) -> Iterator[str]:
    reading = found.reading
    yield f"{name}: {found.title}, {Phrase('sound') if reading.ok else Phrase('not sound')}"
    for problem in reading.problems:
        severity = Phrase("Error") if problem.severity is Severity.ERROR else Phrase("Warning")
        yield f"  {severity} [{problem.code}] {problem.message}"
    for number, record in enumerate(reading.records[:_RECORDS_SHOWN], start=1):
        yield f"  #{number}"
        for label, text in found.explain(record, in_chinese=in_chinese):
            yield f"    {label}: {text}"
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
