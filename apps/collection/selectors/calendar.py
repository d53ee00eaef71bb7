from datetime import date, datetime

from django.utils import timezone

from apps.tenancy.selectors import business_calendar, current_bank


def booking_date_of(moment: datetime) -> date:
    return business_calendar().booking_date(moment, cut_off=current_bank().cut_off)


def current_booking_date() -> date:
    return booking_date_of(timezone.now())
