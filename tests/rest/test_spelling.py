import pytest

from apps.collection.models import VirtualAccount
from apps.rest import spelling
from tests.collection.books import bill_of, scheme_of

KNOWN = ["amount", "name", "payer_account", "due_date", "merchant", "q"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *(
            (slip, "amount")
            for slip in ("Amount", "amout", "ammount", "amuont", "amount ", "ａmount")
        ),
        *((slip, "due_date") for slip in ("dueDate", "due-date", "DUE_DATE", "duedat")),
        ("payerAcuont", "payer_account"),
        ("nmae", "name"),
        ("merchant_id", "merchant"),
        ("Q", "q"),
        *((own, None) for own in ("account", "count", "note", "end_date", "payer_name", "_", "v")),
    ],
)
def test_what_counts_as_a_near_miss(typed, meant):
    assert list(spelling.among([typed, "amount"], KNOWN)) == [(typed, meant)]


def problems(response):
    assert response.status_code == 400
    return [(p["field"], p["code"], p["message"]) for p in response.json()["problems"]]


@pytest.mark.parametrize("form", ["json", "multipart"])
def test_a_misspelt_amount_issues_no_account(cast, api, form):
    sent = {"scheme": scheme_of(cast).pk, "Amount": 1500}
    assert problems(api.post("/api/v1/virtual-accounts/", sent, format=form)) == [
        ("Amount", "misspelt", "There is no such name. Did you mean “amount”?")
    ]
    assert not VirtualAccount.objects.exists()


def test_a_near_miss_is_found_inside_a_list(api):
    response = api.post("/api/v1/payments/batch/", {"lines": [{}, {"bookingDate": "2026-12-18"}]})
    assert [field for field, *_ in problems(response)] == ["lines.1.bookingDate"]


@pytest.mark.parametrize(
    ("asked", "meant"),
    [
        ("payments/?Merchant=1", "merchant"),
        ("deliveries/?limt=1", "limit"),
        ("real-accounts/01a29822-9574-731c-ad2e-c83c4eda4c14/statement/?Since=1", "since"),
    ],
)
def test_a_misspelt_filter_is_refused(api, asked, meant):
    assert f"“{meant}”" in problems(api.get(f"/api/v1/{asked}"))[0][2]


def test_other_unknown_names_are_accepted_and_named(cast, api):
    scheme = scheme_of(cast)
    sent = {"scheme": scheme.pk, "amount": 1500, "paid": 0, "備註\r\n": "x"}
    response = api.post("/api/v1/virtual-accounts/?trace=1", sent)
    assert response.status_code == 201
    assert response["Ignored-Fields"] == "trace, paid, %E5%82%99%E8%A8%BB%0D%0A"
    closing = api.post(f"/api/v1/virtual-accounts/{bill_of(scheme, 1).pk}/close/", {"why": "x"})
    assert (closing.status_code, closing["Ignored-Fields"]) == (200, "why")
    assert "Ignored-Fields" not in api.get("/api/v1/deliveries/?limit=1&state=failed")
