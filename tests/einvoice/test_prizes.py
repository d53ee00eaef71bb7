from datetime import date

import pytest

from apps.einvoice.formats import carriers, periods
from apps.einvoice.formats.prizes import WinningNumbers
from apps.taiwan.language import InvalidValueError

# The draw of November and December 2025, with an additional sixth prize as earlier years had.
NUMBERS = WinningNumbers(
    period="11412",
    special=["97023797"],
    grand=["00507588"],
    first=["92377231", "05232592", "78125249"],
    extra_sixth=["055"],
    amounts={},
)


@pytest.mark.parametrize(
    ("digits", "tier"),
    [
        ("97023797", "special"),
        ("17023797", None),
        ("00507588", "grand"),
        ("10507588", None),
        ("05232592", "first"),
        ("15232592", "second"),
        ("00232592", "third"),
        ("00032592", "fourth"),
        ("00002592", "fifth"),
        ("00000249", "sixth"),
        ("00000049", None),
        ("12345055", "sixth"),
    ],
)
def test_the_highest_one_prize_counts(digits, tier):
    assert NUMBERS.tier_of(f"AB{digits}") == tier
    assert tier is None or digits[-3:] in NUMBERS.tails


@pytest.mark.parametrize(
    ("period", "drawn", "claims"),
    [
        ("11410", date(2025, 11, 25), (date(2025, 12, 6), date(2026, 3, 5))),
        ("11412", date(2026, 1, 25), (date(2026, 2, 6), date(2026, 5, 5))),
        ("10712", date(2019, 1, 25), (date(2019, 2, 6), date(2019, 5, 6))),  # From a Sunday.
        ("11502", date(2026, 3, 25), (date(2026, 4, 6), date(2026, 7, 6))),
    ],
)
def test_a_period_has_its_draw_and_its_time_to_claim(period, drawn, claims):
    assert (periods.draw_date(period), periods.claim_dates(period)) == (drawn, claims)


@pytest.mark.parametrize(
    ("today", "latest", "following"),
    [
        (date(2026, 1, 24), "11410", date(2026, 1, 25)),
        (date(2026, 1, 25), "11412", date(2026, 3, 25)),
        (date(2026, 12, 31), "11510", date(2027, 1, 25)),
    ],
)
def test_an_account_bound_on_the_25th_is_too_late_for_that_draw(today, latest, following):
    assert (periods.latest_drawn(today), periods.next_draw_date(today)) == (latest, following)


def test_barcodes_and_phones_are_taken_as_typed():
    assert carriers.parse_barcode(" ／ａｂ-+.12 ") == "/AB-+.12"
    assert carriers.parse_phone("+886 910-000-000") == "0910000000"


@pytest.mark.parametrize(
    ("code", "current", "legacy"),
    [
        ("Abcd1234", True, True),
        ("abcd1234", False, True),
        ("abcd!@#$", False, False),
        ("Abcd!@#$", True, False),
        ("Abcd+123", False, False),
        ("Abcd(123", False, True),
        ("Abc1234", False, False),
    ],
)
def test_each_profile_has_its_rule_for_new_codes(code, current, legacy):
    def is_taken(**profile):
        try:
            return carriers.parse_new_code(code, **profile) == code
        except InvalidValueError:
            return False

    assert (is_taken(), is_taken(legacy=True)) == (current, legacy)
