"""The two-month periods of the invoice lottery, written as the ROC year and the even month."""

import re
from collections.abc import Iterator
from datetime import date, timedelta

from apps.taiwan.business_days import BusinessCalendar
from apps.taiwan.dates import ROC_OFFSET
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact

_PERIOD = re.compile(r"([0-9]{3})(0[1-9]|1[0-2])")


def month_after(day: date, months: int) -> date:
    """The first day of a later month, or of an earlier one."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def months_between(since: date, until: date) -> Iterator[tuple[date, date]]:
    """The range, cut at the ends of calendar months."""
    while since <= until:
        following = month_after(since, 1)
        yield since, min(until, following - timedelta(days=1))
        since = following


def period_of(day: date) -> str:
    return f"{day.year - ROC_OFFSET:03d}{day.month + day.month % 2:02d}"


def parse_period(text: str) -> str:
    """Either month names its period: some tills print the odd one."""
    if not (match := _PERIOD.fullmatch(compact(text))):
        raise InvalidValueError(Phrase("Give the period as an ROC year and month, such as 11510."))
    return period_of(date(int(match[1]) + ROC_OFFSET, int(match[2]), 1))


def first_day(period: str) -> date:
    return date(int(period[:3]) + ROC_OFFSET, int(period[3:]) - 1, 1)


def last_day(period: str) -> date:
    return month_after(first_day(period), 2) - timedelta(days=1)


def period_before(period: str) -> str:
    return period_of(first_day(period) - timedelta(days=1))


def label(period: str) -> str:
    """As receipts print it: `115/09-10`."""
    return f"{period[:3]}/{first_day(period).month:02d}-{period[3:]}"


def draw_date(period: str) -> date:
    return month_after(first_day(period), 2).replace(day=25)


def claim_dates(period: str) -> tuple[date, date]:
    """The first and the last day on which a prize can be claimed."""
    drawn = draw_date(period)
    # The deadline is the Ministry's, so a bank's own closures do not move it.
    last = BusinessCalendar().on_or_after(month_after(drawn, 4).replace(day=5))
    return month_after(drawn, 1).replace(day=6), last


def latest_drawn(today: date) -> str:
    ended = period_before(period_of(today))
    return ended if draw_date(ended) <= today else period_before(ended)


def next_draw_date(today: date) -> date:
    """The first draw that an account bound today is in time for: the 25th itself is too late."""
    return month_after(draw_date(latest_drawn(today)), 2).replace(day=25)
