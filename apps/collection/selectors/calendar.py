from collections.abc import Callable
from datetime import date, datetime
from functools import partial

from django.utils import timezone

from apps.tenancy.selectors import business_calendar, current_bank


def booking_dates() -> Callable[[datetime], date]:
    """The bank's rule as it stands, for dating many moments with no further query."""
    return partial(business_calendar().booking_date, cut_off=current_bank().cut_off)


def booking_date_of(moment: datetime) -> date:
    return booking_dates()(moment)


def current_booking_date() -> date:
    return booking_date_of(timezone.now())
