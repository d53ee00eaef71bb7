from datetime import date, timedelta

import pypdfium2
import pytest
import zxingcpp
from django.utils import timezone

from apps.collection.models import Scheme
from apps.collection.selectors.checks import objection_to
from apps.collection.services import issuing, statements_and_slips
from apps.customers.models import Customer
from apps.tenancy.refusals import RefusedError
from tests.collection.books import bill_of, pay, scheme_of, text_of

BY_ID = {"check_mode": "national_id", "reference_length": None}
BY_BUSINESS = {"check_mode": "business_number", "reference_length": None}


def refused(work, *args, **kwargs):
    with pytest.raises(RefusedError) as refusal:
        work(*args, **kwargs)
    return refusal.value.message_dict


@pytest.mark.parametrize(
    ("rules", "reference", "number"),
    [
        ({"check_mode": "none"}, "3939889", "991233939889"),
        ({"check_mode": "account"}, "3939889", "9912339398893"),
        ({"check_mode": "amount"}, "３９３９８８９", "9912339398892"),
        ({"reference_length": 10}, "1234567890", "9912312345678906"),
        (BY_ID, "a123456789", "9912301123456789"),
        (BY_BUSINESS, "04595257", "9912304595257"),
    ],
)
def test_each_check_mode_numbers_a_bill(cast, rules, reference, number):
    bill = bill_of(scheme_of(cast, **rules), 1500, reference=reference, payer_name="示範")

    assert bill.number == number


def test_a_scheme_keeps_the_length_rules(cast):
    for rules, field in (
        ({"company_code": "9912"}, "company_code"),
        ({"company_code": "00000"}, "company_code"),
        ({"reference_length": 5}, "reference_length"),
        ({"reference_length": 11}, "reference_length"),
        ({"channels": []}, "channels"),
        ({"reference_length": 9, "channels": ["wire"]}, "channels"),
        (BY_ID | {"channels": ["wire"]}, "channels"),
    ):
        assert list(refused(scheme_of, cast, **rules)) == [field], rules


def test_fourteen_digits_can_take_wire_transfers(cast):
    assert scheme_of(cast, reference_length=8, channels=["wire"]).number_length == 14


def test_a_company_code_serves_one_scheme(cast, scheme):
    assert list(refused(scheme_of, cast)) == ["company_code"]


@pytest.mark.parametrize("length", [7, 10])
def test_a_reference_is_issued_once_whatever_its_check_digit(cast, length):
    scheme = scheme_of(cast, check_mode="amount", reference_length=length)
    bill_of(scheme, 1500, reference="42")

    assert refused(bill_of, scheme, 1501, reference="0000042") == {
        "reference": ["This reference has been issued already."]
    }


def test_the_next_free_reference_passes_over_those_chosen_by_hand(scheme):
    bill_of(scheme, 1, reference="2")

    assert [bill_of(scheme, 1).number[5:12] for _ in range(2)] == ["0000001", "0000003"]


def test_a_scheme_can_run_out(scheme):
    Scheme.objects.update(last_serial=9_999_999)

    assert "no free reference" in str(refused(bill_of, scheme, 1))


@pytest.mark.parametrize(
    ("rules", "amount", "terms", "field"),
    [
        ({}, 0, {}, "amount"),
        ({}, 10**12, {}, "amount"),
        ({"check_mode": "amount"}, None, {}, "amount"),
        ({}, None, {"due_date": date(2027, 1, 1)}, "due_date"),
        ({}, 1, {"due_date": date(2027, 1, 2), "expiry_date": date(2027, 1, 1)}, "expiry_date"),
        ({}, 1, {"reference": "12345678"}, "reference"),
        (BY_ID, 1, {"reference": "A123456788"}, "reference"),
        (BY_ID, 1, {"reference": "AC01234567"}, "reference"),
        (BY_BUSINESS, 1, {"reference": "04595258"}, "reference"),
    ],
)
def test_unsound_terms_are_refused_at_their_field(cast, rules, amount, terms, field):
    scheme = scheme_of(cast, **rules)

    assert list(refused(bill_of, scheme, amount, payer_name="示範", **terms)) == [field]


def test_an_account_by_id_number_is_masked_and_joins_the_customers_record(cast, maker):
    account = bill_of(scheme_of(cast, **BY_ID), None, reference="A123456789", payer_name="王小明")
    payment = pay(account, 300)

    urls = ("/collection/accounts/", "/collection/payments/", payment.get_absolute_url())
    pages = [maker.get(url).text for url in (*urls, Customer.objects.get().get_absolute_url())]

    assert [str(account) in page and "12345678" not in page for page in pages] == [True] * 4


def test_the_check_service_gives_its_reason(bill, api):
    for number, amount, channel, objection in (
        ("9912339398893", 1500, "atm", None),
        ("9912339398893", 1000, "atm", None),
        ("9912339398893", 1501, "atm", "too_much"),
        ("9912339398893", 1500, "wire", "channel"),
        ("9912339398894", 1500, "atm", "check_digit"),
        ("9912300000019", 1500, "atm", "not_issued"),
        ("991233939889", 1500, "atm", "length"),
        ("9999939398893", 1500, "atm", "unknown_company"),
    ):
        asked = {"virtual_account": number, "amount": amount, "channel": channel}

        answer = api.post("/api/v1/payment-checks/", asked).json()

        assert (answer["acceptable"], answer["reason"]) == (objection is None, objection), asked
        assert bool(answer["message"]) == bool(objection)


def test_the_check_service_refuses_what_is_paid_closed_or_expired(cast, scheme):
    today = timezone.localdate()
    paid, closed = bill_of(scheme, 100), bill_of(scheme, 100)
    expired, last_day = (bill_of(scheme, 100, expiry_date=today - timedelta(n)) for n in (1, 0))
    pay(paid, 100)
    issuing.close_account(account=closed, by=cast.maker)

    assert [
        objection_to(virtual_account=each.number, amount=100, channel="atm")
        for each in (paid, closed, expired, last_day)
    ] == ["paid", "closed", "expired", None]


def test_a_wrong_amount_with_the_right_check_digit_is_still_refused(cast):
    bill = bill_of(scheme_of(cast, check_mode="amount"), 1500, reference="3939889")

    # 1,005 weighs 9 and 1,500 weighs 19, so both give the same digit.
    assert objection_to(virtual_account=bill.number, amount=1005, channel="atm") == "amount"


def codes_on(pdf):
    picture = pypdfium2.PdfDocument(pdf)[0].render(scale=2).to_pil()
    return [code.text for code in zxingcpp.read_barcodes(picture)]


def test_the_slip_shows_account_and_amount_and_its_code_scans(bill, maker):
    pdf = maker.get(f"/collection/accounts/{bill.pk}/slip/").getvalue()

    assert all(text in text_of(pdf) for text in ("9912339398893", "NT$1,500", "115/12/18"))
    assert codes_on(pdf) == [
        "TWQRP://990NTTransfer/158/02/V1?D6=0009912339398893&D5=990&D1=150000&D10=901"
    ]


@pytest.mark.parametrize(("paid", "warning"), [(1500, "請勿再繳"), (500, "無法補繳差額")])
def test_a_slip_that_the_bank_would_refuse_has_no_code(cast, paid, warning):
    bill = bill_of(scheme_of(cast, check_mode="amount"), 1500)
    pay(bill, paid)

    pdf = statements_and_slips.print_slip(account=bill, by=cast.maker)

    assert (warning in text_of(pdf), codes_on(pdf)) == (True, [])
