from django.core.files.uploadedfile import SimpleUploadedFile

from apps.ach.models import Verification
from apps.sandbox import wiring
from apps.transport.models import Delivery
from apps.transport.webhooks import WEBHOOK, compose
from tests.ach.exchange import (
    PAYER,
    active,
    answered,
    approved,
    ask,
    authorisation_file,
    enter,
    lines_of,
    put,
    released,
    reply,
    sent,
    their_line,
)
from tests.background import run_tasks
from tests.collection.books import bill_of, scheme_of
from tests.visitors import api_client

BECAUSE = {"reason": "By telephone"}


def post(api, path, status=200, **data):
    response = api.post(f"/api/v1/{path}/", data)
    assert response.status_code == status, response.text
    return response.json()


def test_a_merchants_key_enters_a_mandate_with_its_form_and_the_banks_key_exchanges_it_by_hand(
    cast, api
):
    merchant = api_client(cast, merchant=cast.merchants[0])
    paper = SimpleUploadedFile("scan.png", b"\x89PNG signed")
    entry = PAYER | {"payer_name": "王小明", "paper": paper}
    mandate = merchant.post("/api/v1/mandates/", entry, format="multipart").json()
    url, batch = f"/api/v1/mandates/{mandate['id']}/", f"ach-batches/{released(cast).pk}"

    line = api.get(f"/api/v1/{batch}/file/").getvalue().split(b"\r\n")[1]
    assert post(api, f"{batch}/sent-by-hand", **BECAUSE)["state"] == "sent"
    replies = SimpleUploadedFile("any name", authorisation_file(b"ACHR02", [put(line, 129, b"R0")]))
    api.post("/api/v1/ach-files/", {"file": replies}, format="multipart")
    run_tasks()

    assert (mandate["payer_id"], merchant.get(url).json()["state"]) == ("A12****789", "active")
    assert merchant.get(f"{url}paper/").getvalue() == b"\x89PNG signed"
    assert [found["id"] for found in post(merchant, "mandates/find", text="U0001")] == [
        mandate["id"]
    ]


def test_in_an_amendment_null_removes_and_absence_keeps(cast, api):
    asked = post(api, f"mandates/{active(cast, limit=900).pk}/amend", 201, limit=None)

    assert (asked["record"]["limit"], asked["record"]["end_date"]) == (None, "unchanged")
    assert post(api, f"mandate-requests/{asked['id']}/withdraw")["state"] == "withdrawn"


def test_a_refusal_reaches_the_webhook_with_its_meaning_and_can_be_corrected(cast, api):
    wiring.connect(WEBHOOK, protocol="http", url="https://a.invalid/", is_active=False)
    request = enter(cast).requests.get()
    answered(cast, "B")
    path = f"mandate-requests/{request.pk}/resubmit"

    told = compose(Delivery.objects.get(name="mandate_request.rejected")).content
    refused = post(api, path, 400, originator_id="04595252")

    assert b'"meaning":"The user number is wrong"' in told
    assert refused["problems"][0]["field"] == "originator_id"
    assert post(api, path, 201, user_number="U0009")["record"]["user_number"] == "U0009"
    post(api, path, 409)


def test_core_banking_verifies_a_seal(cast, api):
    ask(their_line("A"))
    path = f"seal-verifications/{Verification.objects.get().pk}"
    blind = api_client(cast, permissions=["ach.exchange_view"])

    assert api.get(f"/api/v1/{path}/depositor/").json()["payer_account"] == "0000001234567890"
    assert blind.get(f"/api/v1/{path}/depositor/").status_code == 403
    assert post(api, f"{path}/answer", code="1")["reply"]["meaning"] == "The seal does not match"
    assert post(api, "ach-batches", 201, kind="ACHR02")["count"] == 1


def test_a_debit_is_entered_returned_presented_again_and_confirmed(cast, api):
    mandate, bill = active(cast), bill_of(scheme_of(cast), 1500)
    first = post(api, "debits", 201, mandate=mandate.pk, bill=bill.pk)
    sent(cast, "ACHP01")
    assert (
        post(api, f"debits/{first['id']}/record-return", code="01", **BECAUSE)["state"]
        == "returned"
    )

    second = post(api, f"debits/{first['id']}/present-again", 201)
    batch = sent(cast, "ACHP01")
    assert post(api, f"ach-batches/{batch.pk}/settle", **BECAUSE)["state"] == "confirming"
    approved(cast, batch)

    assert api.get(f"/api/v1/debits/{second['id']}/").json()["state"] == "settled"


def test_staff_cancel_as_the_debit_bank_and_close_a_stray_reply(cast, api):
    post(api, "mandate-requests", 201, **PAYER, action="E", originator_id="04595252")
    reply([put(lines_of(sent(cast))[0], 1, b"000002")], "0")
    [stray] = api.get("/api/v1/unmatched-replies/?state=open").json()["results"]

    assert post(api, f"unmatched-replies/{stray['id']}/close", **BECAUSE)["state"] == "closed"
