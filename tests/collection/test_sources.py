"""The three ways in, as core banking meets them."""

import pytest
from django.core.files.base import ContentFile

from apps.collection import routes
from apps.collection.models import Conflict, Payment
from apps.collection.services import notice_address
from apps.sandbox.site import put
from apps.sandbox.wiring import connect_folder
from apps.transport import inbox
from apps.transport.models import IncomingFile
from tests.background import run_tasks, settle
from tests.collection.books import REAL_ACCOUNT, balances, line, notice, scheme_of, statement

PAYMENTS = "/api/v1/payments/"
FORM = "application/x-www-form-urlencoded"
RECORD = line(1, 1500, 101_500)
REPORT = {
    "virtual_account": "9912339398893",
    "amount": 1500,
    "occurred_at": "2026-12-18T09:15:00",
    "sequence": 1,
}


@pytest.fixture
def address(cast):
    return notice_address.set_up(senders="127.0.0.0/24", by=cast.admin)


@pytest.mark.parametrize("whole", [True, False])
def test_a_notice_is_answered_ok_each_time_and_booked_once(bill, address, client, whole):
    answers = [client.post(address.url, notice(RECORD, whole=whole), FORM) for _ in range(2)]

    assert [answer.content for answer in answers] == [b"OK", b"OK"]
    assert Payment.objects.get().outcome == "paid"


def test_a_notice_needs_the_present_secret_and_a_listed_sender(cast, bill, address, client):
    old_url = address.url
    renewed = notice_address.set_up(senders="127.0.0.1", renew=True, by=cast.admin)

    with_old_secret = client.post(old_url, notice(RECORD), FORM)
    from_elsewhere = client.post(renewed.url, notice(RECORD), FORM, REMOTE_ADDR="127.0.0.2")

    assert (with_old_secret.status_code, from_elsewhere.status_code) == (404, 404)
    assert not Payment.objects.exists()


def test_an_unreadable_notice_is_kept_for_staff_and_not_acknowledged(bill, address, client):
    answer = client.post(
        address.url, b"Data=20261218,bank,1,9912339398893,lots,20261218091500", FORM
    )
    run_tasks()

    assert (answer.status_code, "金額" in answer.text) == (400, True)
    assert IncomingFile.objects.get().state == "rejected"


def test_a_notice_that_comes_before_its_scheme_is_kept_until_that_is_added(cast, address, client):
    assert client.post(address.url, notice(RECORD, whole=False), FORM).content == b"OK"
    run_tasks()
    scheme_of(cast)

    inbox.read_again(incoming=IncomingFile.objects.get(state="rejected"), by=cast.maker)
    run_tasks()

    assert balances()["suspense"] == -1500


def test_a_statement_is_polled_from_core_bankings_server(bill, site):
    connect_folder(site, routes.STATEMENTS, account="core")
    for lines in ([RECORD], [RECORD, line(2, 1, 101_501)]):
        put(site.home("core") / "download" / "01151218", statement(*lines))
        settle(site)

    assert list(Payment.objects.order_by("id").values_list("amount", flat=True)) == [1500, 1]


def test_a_statement_is_uploaded_by_api(bill, api):
    file = ContentFile(statement(RECORD), "01151218")

    accepted = api.post("/api/v1/statements/", {"file": file}, format="multipart")
    run_tasks()

    assert api.get(f"/api/v1/statements/{accepted.json()['id']}/").json()["state"] == "applied"
    assert api.get(f"/api/v1/virtual-accounts/{bill.pk}/").json()["state"] == "paid"


@pytest.mark.parametrize("idempotency_key", ["", "abc"])
def test_the_api_tells_new_from_known_from_conflicting(bill, api, idempotency_key):
    new, known = api.post(PAYMENTS, REPORT), api.post(PAYMENTS, REPORT)
    headers = {"Idempotency-Key": idempotency_key} if idempotency_key else {}
    conflicting = api.post(PAYMENTS, REPORT | {"amount": 1600}, headers=headers)

    assert [each.status_code for each in (new, known, conflicting)] == [201, 200, 409]
    assert (new.json()["outcome"], new.json()["booking_date"]) == ("paid", "2026-12-18")
    assert (Payment.objects.get().amount, Conflict.objects.get().amount) == (1500, 1600)


def test_a_batch_takes_debits_and_lines_without_an_account_and_answers_in_order(bill, api):
    bare = {"real_account": REAL_ACCOUNT, "occurred_at": "2026-12-18T01:15:00Z"}
    lines = [
        REPORT,
        bare | {"sequence": 2, "amount": 300, "direction": "DB"},
        bare | {"sequence": 3, "amount": 40, "remark": "王小明"},
        REPORT,
    ]

    results = api.post(f"{PAYMENTS}batch/", {"lines": lines}).json()["results"]

    assert [each["verdict"] for each in results] == ["booked", "booked", "booked", "known"]
    assert results[0]["payment"] == results[3]["payment"]
    assert (balances()["deposit"], balances()["suspense"]) == (101_240, -40)


def test_a_faulty_line_is_refused_at_its_field(bill, api):
    for change, field in (
        ({"amount": 1.5}, "amount"),
        ({"sequence": 100_000}, "sequence"),
        ({"virtual_account": "9999939398893"}, "virtual_account"),
        ({"real_account": "0000940000009"}, "real_account"),
        ({"summary": "😀"}, "summary"),
    ):
        answer = api.post(PAYMENTS, REPORT | change)

        assert (answer.status_code, answer.json()["problems"][0]["field"]) == (400, field)
    assert not Payment.objects.exists()
