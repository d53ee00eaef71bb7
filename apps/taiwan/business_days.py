"""The days on which banks work."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cache

import holidays

from apps.taiwan.dates import TAIPEI

_DAY = timedelta(days=1)


@cache
def _government_calendar(year: int) -> holidays.HolidayBase:
    # A year's days off can be made up for in the year before or after.
    return holidays.country_holidays("TW", years=range(year - 1, year + 2))


@dataclass(frozen=True)
class BusinessCalendar:
    """The government office calendar, with a bank's own openings and closures on top."""

    overrides: Mapping[date, bool] = field(default_factory=dict)

    def is_open(self, day: date) -> bool:
        if day in self.overrides:
            return self.overrides[day]
        # Banks closed on Labour Day before it became a government holiday in 2026.
        if (day.month, day.day) == (5, 1):
            return False
        return _government_calendar(day.year).is_working_day(day)

    def on_or_after(self, day: date) -> date:
        while not self.is_open(day):
            day += _DAY
        return day

    def after(self, day: date) -> date:
        return self.on_or_after(day + _DAY)

    def before(self, day: date) -> date:
        day -= _DAY
        while not self.is_open(day):
            day -= _DAY
        return day

    def days_between(self, start: date, end: date) -> int:
        """Business days after `start`, up to and including `end`."""
        return sum(self.is_open(start + _DAY * n) for n in range(1, (end - start).days + 1))

    def booking_date(self, moment: datetime, *, cut_off: time) -> date:
        """The business day that an instant belongs to. The cut-off itself is still in time."""
        local = moment.astimezone(TAIPEI)
        return (
            self.after(local.date()) if local.time() > cut_off else self.on_or_after(local.date())
        )
