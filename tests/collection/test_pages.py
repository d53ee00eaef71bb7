import csv
from datetime import date, timedelta

import pytest
import time_machine
from django.urls import reverse
from django.utils import timezone

from apps.collection.models import Allocation, Payment, RealAccount, VirtualAccount
from apps.collection.services import erasure
from tests.collection.books import (
    approve,
    at,
    balances,
    bill_of,
    faults,
    line,
    pay,
    scheme_of,
    statement,
    upload,
)
from tests.visitors import api_client, signed_in


def test_a_maker_sets_a_merchant_up_and_the_merchant_issues_a_bill(cast, maker):
    opening = {"number": "0000940000001", "opening_balance": "100,000", "opening_date": "115/12/1"}
    maker.post("/collection/schemes/real/add/", {"merchant": cast.merchants[0].pk, **opening})
    real = RealAccount.objects.get()
    rules = {"company_code": "99123", "reference_length": 7, "check_mode": "amount"}
    maker.post(
        "/collection/schemes/add/",
        {"real_account": real.pk, "name": "Fees", "channels": ["atm"], **rules},
    )
    terms = {"scheme": real.schemes.get().pk, "reference": "3939889", "amount": "1,500"}

    page = signed_in("school-admin").post("/collection/accounts/issue/", terms, follow=True)

    assert "9912339398892" in page.text
    assert (real.opening_date, balances()["deposit"]) == (date(2026, 12, 1), 100_000)


def test_a_refused_form_keeps_what_was_typed(bill, maker):
    terms = {"scheme": bill.scheme_id, "reference": "3939889", "payer_name": "王小明"}

    page = maker.post("/collection/accounts/issue/", terms).text

    assert ("issued already" in page, 'value="王小明"' in page) == (True, True)


def test_a_bill_is_changed_found_and_closed_by_api(cast, bill):
    api, url = api_client(cast, merchant=cast.merchants[0]), f"/api/v1/virtual-accounts/{bill.pk}/"

    api.post(f"{url}change/", {"payer_name": "王小明", "due_date": "2027-01-05"})
    closed, again = api.post(f"{url}close/"), api.post(f"{url}close/")

    found = api.post("/api/v1/virtual-accounts/find/", {"virtual_account": bill.number}).json()
    assert (closed.status_code, again.status_code) == (200, 409)
    assert (found["payer_name"], found["due_date"], found["state"]) == (
        "王小明",
        "2027-01-05",
        "closed",
    )


def test_the_match_form_takes_suggested_and_typed_accounts(cast, scheme, bill, maker):
    other, payment = bill_of(scheme, 50), pay("9912339389893", 1550)
    form = {f"suggested_{bill.pk}": "1,500", "number_1": other.number, "amount_1": "50"}

    maker.post(f"/collection/payments/{payment.pk}/match/", {**form, "reason": "Typo"})
    page = maker.get(payment.get_absolute_url()).text
    approve(Allocation.objects.get(), cast)

    assert ("See the proposal" in page, "Match, split or refund" in page) == (True, False)
    assert list(VirtualAccount.objects.values_list("state", flat=True)) == ["paid", "paid"]


@time_machine.travel(at("2026-12-31 10:00"))
def test_the_merchants_home_shows_only_their_own_collections_and_overdue_bills(cast, bill):
    other = scheme_of(
        cast, merchant=cast.merchants[1], number="0000940000002", company_code="99124"
    )
    pay(bill_of(other, 9999, due_date=date(2026, 12, 1)), 777)
    for amount, moment in ((1, "2026-11-30"), (20, "2026-12-01"), (300, "2026-12-31")):
        pay(bill, amount, occurred_at=at(f"{moment} 09:00"))

    page = signed_in("school-viewer").get("/").text
    totals = api_client(cast, merchant=cast.merchants[0]).get("/api/v1/payments/totals/").json()

    assert (totals["today"], totals["count_today"], totals["this_month"]) == (300, 1, 320)
    assert [text in page for text in ("NT$300", "NT$320", "NT$1,179", "<svg")] == [True] * 4
    assert "NT$9,222" not in page


@pytest.mark.parametrize(
    ("query", "amounts"),
    [
        ("", ["-300", "200", "1500"]),
        ("outcome=unmatched", ["200"]),
        ("amount=1,500", ["1500"]),
        ("since=115/12/19", []),
    ],
)
def test_the_export_holds_what_is_filtered(bill, maker, query, amounts):
    upload(
        statement(
            line(1, 1500, 101_500),
            line(2, 200, 101_700, to="9912377777770"),
            line(3, 300, 101_400, to="", direction="DB"),
        )
    )

    content = maker.get(f"/collection/payments/?export=csv&{query}").getvalue()

    rows = csv.DictReader(content.decode("utf-8-sig").splitlines())
    assert [row["Amount"] for row in rows] == amounts


def test_erasure_removes_the_payer_and_an_old_statement_is_still_not_booked_twice(cast, maker):
    scheme = scheme_of(cast, check_mode="national_id", reference_length=None)
    bill = bill_of(scheme, 500, reference="A123456789", payer_name="王小明")
    old = statement(line(1, 500, 100_500, to="99123A123456789", day="01090102"))
    upload(old)

    assert erasure.payers(timezone.now() + timedelta(seconds=1)) == 2
    upload(old, name="again")

    bill.refresh_from_db()
    payment = Payment.objects.get()
    assert (bill.number, bill.payer_name, bill.customer) == ("99123***********", "", None)
    assert (b"A123456789" in payment.record, payment.payer_account) == (False, None)
    assert (balances()["collected"], faults()) == (-500, [])
    assert maker.get(payment.get_absolute_url()).status_code == 200
    assert "99123***" not in maker.post(reverse("desk:search"), {"text": "A123456789"}).text


def test_erasure_takes_a_bill_that_expired_unpaid_and_leaves_one_that_is_still_owed(cast):
    scheme, today = scheme_of(cast), timezone.localdate()
    bill_of(scheme, 500, payer_name="已逾期", due_date=today, expiry_date=today)
    bill_of(scheme, 500, payer_name="仍應繳")

    erasure.payers(timezone.now() + timedelta(days=2))

    assert sorted(VirtualAccount.objects.values_list("payer_name", flat=True)) == ["", "仍應繳"]
