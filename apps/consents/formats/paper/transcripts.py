"""Comparing what OCR read on a scan with what was entered. OCR errs, so this only advises."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date

from apps.consents.formats.codes import warning
from apps.consents.formats.terms import Terms
from apps.files.problems import Problem
from apps.taiwan.dates import parse_date
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact, narrow

_ALIKE = str.maketrans("OI", "01")
_DATE = re.compile(r"[0-9]{3,4}[-/.年][0-9]{1,2}[-/.月][0-9]{1,2}")


def doubts_about(terms: Terms, lines: Iterable[str]) -> Iterator[Problem]:
    text = "|".join(narrow(line) for line in lines)
    if terms.subject_id.translate(_ALIKE) not in compact(text).translate(_ALIKE):
        yield warning("ocr", Phrase("OCR did not find this ID number on the scan."))
    days = set(_dates_in("".join(text.split())))
    for day in sorted({terms.start_date, terms.end_date} - days):
        yield warning("ocr", Phrase("OCR did not find the date %(day)s on the scan.", day=day))


def _dates_in(text: str) -> Iterator[date]:
    for written in _DATE.findall(text):
        with suppress(InvalidValueError):
            yield parse_date(written)
