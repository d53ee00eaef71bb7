import pytest

from apps.taiwan.identifiers import (
    IdKind,
    is_valid,
    kind_of,
    parse_business_number,
    parse_id_number,
)
from apps.taiwan.language import InvalidValueError
from apps.taiwan.masking import mask


@pytest.mark.parametrize(
    ("number", "kind"),
    [
        ("A123456789", IdKind.NATIONAL),
        ("I100000003", IdKind.NATIONAL),  # I, O, W, X, Y and Z are out of alphabetical order.
        ("O100000004", IdKind.NATIONAL),
        ("W100000001", IdKind.NATIONAL),
        ("Z100000002", IdKind.NATIONAL),
        ("A800000014", IdKind.RESIDENT),
        ("A900000007", IdKind.RESIDENT),
        ("AB23456789", IdKind.OLD_RESIDENT),
        ("04595257", IdKind.BUSINESS),
    ],
)
def test_each_kind_of_number_is_recognised(number, kind):
    assert (kind_of(number), is_valid(number)) == (kind, True)


@pytest.mark.parametrize("number", ["A123456788", "A800000000", "AA00000000", "04595253"])
def test_a_wrong_check_digit_is_named(number):
    with pytest.raises(InvalidValueError, match="check digit"):
        parse_id_number(number)


@pytest.mark.parametrize("number", ["AE23456785", "A323456789", "A12345678", "", "A123456789\0"])
def test_a_wrong_shape_is_not_blamed_on_the_check_digit(number):
    with pytest.raises(InvalidValueError, match="Give an ID number"):
        parse_id_number(number)


def test_a_business_number_that_only_the_2023_rule_allows_is_valid():
    assert is_valid("04595252")


def test_a_seventh_digit_of_7_counts_either_way():
    assert [d for d in range(10) if is_valid(f"1234567{d}")] == [0, 1, 5, 6]


def test_a_number_is_taken_as_people_type_it():
    assert parse_id_number(" ａ１２３-456 789　") == "A123456789"


def test_a_person_is_not_a_business():
    with pytest.raises(InvalidValueError, match="eight digits"):
        parse_business_number("A123456789")


@pytest.mark.parametrize(
    ("value", "masked"), [("A123456789", "A12****789"), ("04595257", "04****57"), ("12", "**")]
)
def test_masking_hides_the_middle(value, masked):
    assert mask(value) == masked
