from datetime import UTC, date, datetime, time

import pytest

from apps.taiwan.business_days import BusinessCalendar
from apps.taiwan.dates import TAIPEI, format_roc, parse_date, parse_roc
from apps.taiwan.language import InvalidValueError


def test_roc_dates_are_written_with_four_or_three_digits_for_the_year():
    assert format_roc(date(2026, 12, 18)) == "01151218"
    assert format_roc(date(2009, 1, 5), year_digits=3) == "0980105"


@pytest.mark.parametrize(
    "text",
    [
        "115/12/18",
        "1151218",
        "01151218",
        "民國115年12月18日",
        "２０２６－１２－１８",
        "20261218",
        "中華民國115年12月18日",
        "115/12/18(五)",
        "2026年12月18日 星期五",
        "2026-12-18 Fri",
        "2026/12/18 上午 12:00:00",
        "2026/12/18 12:00:00 AM",
        "2026-12-18T00:00:00.000",
    ],
)
def test_a_date_is_read_in_either_calendar(text):
    assert parse_date(text) == date(2026, 12, 18)


@pytest.mark.parametrize(
    "text",
    [
        "26/12/18",
        "12/18/2026",
        "115/02/29",
        "0000101",
        "1900-01-01",
        "115/12/18(四)",
        "2026/12/18 下午 12:00:00",
        "2026/12/18 12:00",
    ],
)
def test_an_ambiguous_or_impossible_date_is_refused(text):
    with pytest.raises(InvalidValueError):
        parse_date(text)


def test_the_leap_day_follows_the_gregorian_year():
    assert parse_roc("01130229") == date(2024, 2, 29)


def test_a_gregorian_date_is_no_roc_date():
    with pytest.raises(InvalidValueError):
        parse_roc("20261218")


@pytest.mark.parametrize(
    ("day", "is_open"),
    [
        (date(2026, 12, 18), True),
        (date(2026, 12, 19), False),  # Saturday
        (date(2026, 12, 25), False),  # Constitution Day
        (date(2025, 2, 8), True),  # A Saturday worked to make up for New Year
        (date(2025, 5, 1), False),  # Banks close on Labour Day
        (date(2027, 12, 31), False),  # In place of the next year's first day
    ],
)
def test_business_days_follow_the_government_calendar(day, is_open):
    assert BusinessCalendar().is_open(day) is is_open


def test_a_typhoon_day_is_skipped():
    calendar = BusinessCalendar({date(2026, 12, 21): False})
    assert calendar.after(date(2026, 12, 18)) == date(2026, 12, 22)
    assert calendar.before(date(2026, 12, 22)) == date(2026, 12, 18)
    assert calendar.days_between(date(2026, 12, 18), date(2026, 12, 28)) == 4


@pytest.mark.parametrize(
    ("moment", "booked"),
    [
        (datetime(2026, 12, 18, 17, 0, 0, tzinfo=TAIPEI), date(2026, 12, 18)),
        (datetime(2026, 12, 18, 17, 0, 1, tzinfo=TAIPEI), date(2026, 12, 21)),
        (datetime(2026, 12, 17, 16, 30, tzinfo=UTC), date(2026, 12, 18)),
    ],
)
def test_the_booking_date_turns_at_the_cut_off_in_taipei(moment, booked):
    assert BusinessCalendar().booking_date(moment, cut_off=time(17)) == booked
