"""Dates in the Republic of China (民國) calendar, and Taiwan's time zone."""

import re
from datetime import date
from functools import lru_cache
from zoneinfo import ZoneInfo

from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import narrow

TAIPEI = ZoneInfo("Asia/Taipei")
ROC_OFFSET = 1911

_LAST_ROC_YEAR = 300
_PACKED = re.compile(r"([0-9]{3,4})([0-9]{2})([0-9]{2})")
# A two-digit year needs its era: 26 may be ROC 26 or 2026.
_SPELLED = re.compile(
    r"(?:(?:中華)?民國\s*(?=[0-9]{2,4}\D)|(?:西元\s*)?(?=[0-9]{4})|(?=[0-9]{3}))"
    r"([0-9]{2,4})\s*[-/.年]\s*([0-9]{1,2})\s*[-/.月]\s*([0-9]{1,2})\s*[日號]?"
)
_MIDNIGHT = re.compile(
    r"(?:\s?(?:上午|凌晨) ?(?:12|0?0):00(?::00)?| 12:00(?::00)? ?AM|[ T]0?0:00(?::00(?:\.0+)?)?)$",
    re.IGNORECASE,
)
_WEEKDAYS = ("一 mon", "二 tue", "三 wed", "四 thu", "五 fri", "六 sat", "日天 sun")
_WEEKDAY = re.compile(
    r"(?:\(?(?:星期|[週周]|禮拜)|\()([一二三四五六日天])\)?$"
    r"|\(?\b(mon|tue|wed|thu|fri|sat|sun)(?:s|rs)?(?:day|nesday|urday|\.)?\)?$",
    re.IGNORECASE,
)


def format_roc(day: date, *, year_digits: int = 4) -> str:
    """2026-12-18 as `01151218`, or as `1151218` with three digits for the year."""
    if day.year <= ROC_OFFSET:
        raise InvalidValueError(Phrase("The ROC calendar starts in 1912."))
    return f"{day.year - ROC_OFFSET:0{year_digits}d}{day.month:02d}{day.day:02d}"


def parse_roc(text: str) -> date:
    """A packed ROC date, as files carry it: `01151218` or `1151218`."""
    match = _PACKED.fullmatch(text)
    if not match or not 0 < int(match[1]) <= _LAST_ROC_YEAR:
        raise InvalidValueError(Phrase("Expected an ROC date, such as 01151218."))
    return _date_from(match)


@lru_cache(maxsize=1024)  # A file has few dates, and many rows.
def parse_date(text: str) -> date:
    """A year-first date in either calendar. Their years cannot be mistaken for each other."""
    text = narrow(text)
    if weekday := _WEEKDAY.search(text := _MIDNIGHT.sub("", text).rstrip()):
        text = text[: weekday.start()].rstrip(", ")
    match = _PACKED.fullmatch(text) or _SPELLED.fullmatch(text)
    if not match:
        raise InvalidValueError(
            Phrase("Give a date with the whole year first, such as 115/12/18 or 2026-12-18.")
        )
    day = _date_from(match)
    if weekday and (weekday[1] or weekday[2].lower()) not in _WEEKDAYS[day.weekday()]:
        raise InvalidValueError(Phrase("This date does not fall on that day of the week."))
    return day


def _date_from(match: re.Match[str]) -> date:
    year, month, day = map(int, match.groups())
    if 0 < year <= _LAST_ROC_YEAR:
        year += ROC_OFFSET
    if ROC_OFFSET < year <= ROC_OFFSET + _LAST_ROC_YEAR:
        try:
            return date(year, month, day)
        except ValueError:
            pass
    raise InvalidValueError(Phrase("There is no such date."))
