import pytest

from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import parse_amount, parse_digits


@pytest.mark.parametrize(
    "text",
    [
        "1500",
        "1,500",
        "NT$1,500",
        "１，５００",
        "1500.00",
        "1500元",
        "NTD 1500",
        "1,500元整",
        "新臺幣1,500元",
        "NT 1500",
    ],
)
def test_an_amount_is_taken_as_people_type_it(text):
    assert parse_amount(text) == 1500


@pytest.mark.parametrize(
    "text", ["1500.5", "15,00", "1.500", "1.000", "1e3", "", "(1500)", "US$1500", "1500萬"]
)
def test_an_amount_that_is_not_plainly_whole_dollars_is_refused(text):
    with pytest.raises(InvalidValueError):
        parse_amount(text)


def test_digits_keep_their_leading_zeros():
    assert parse_digits("0000-940 ０００001") == "0000940000001"


def test_a_number_that_a_spreadsheet_rounded_is_named_as_such():
    with pytest.raises(InvalidValueError, match="scientific notation"):
        parse_digits("1.23E+15")


def test_a_phrase_survives_json_with_its_inner_phrases():
    phrase = Phrase("Line %(line)s: %(reason)s", line=3, reason=Phrase.verbatim("100%"))
    assert str(Phrase.from_json(phrase.to_json())) == "Line 3: 100%"
