from datetime import timedelta

import pytest
from django.utils import timezone

from apps.customers.models import Customer
from apps.tenancy.models import ApiKey, Merchant
from tests.visitors import api_client, client_with_key

URL = "/api/v1/customers/"
WANG = {"id_number": "A123456789", "name": "王小明"}
ONCE = {"Idempotency-Key": "once"}


def test_a_refusal_is_problem_details_that_name_the_field(api):
    response = api.post(URL, WANG | {"id_number": "A123456788"})
    assert response["Content-Type"] == "application/problem+json"
    assert response.json() == {
        "type": "about:blank",
        "title": "Bad Request",
        "status": 400,
        "code": "invalid",
        "detail": "The request has problems.",
        "problems": [
            {
                "severity": "error",
                "line": None,
                "field": "id_number",
                "code": "invalid",
                "message": "The check digit is wrong. Compare the number with the document.",
            }
        ],
    }


@pytest.mark.parametrize(
    ("ask", "status"),
    [
        (lambda api: api.get("/api/v1/nothing/"), 404),
        (lambda api: api.get(f"{URL}?cursor=nonsense"), 404),
        (lambda api: api.get(f"{URL}?cursor=cD1ub25zZW5zZQ%3D%3D"), 404),
        (lambda api: api.delete(URL), 405),
        (lambda api: api.post(URL, "{", content_type="application/json"), 400),
        (lambda api: api.post(URL, "[" * 100_000, content_type="application/json"), 400),
        (lambda api: api.post(URL, "a", content_type="text/plain"), 415),
        (lambda api: api.post(URL.rstrip("/"), WANG), 404),
        (lambda api: api.post(URL, WANG, CONTENT_LENGTH=str(1 << 40)), 413),
        (lambda api: client_with_key("wrong").get(URL), 401),
    ],
)
def test_every_error_has_that_shape(api, ask, status):
    response = ask(api)
    assert response["Content-Type"] == "application/problem+json"
    assert response.status_code == response.json()["status"] == status


def test_messages_are_chinese_unless_the_client_asks_otherwise(api):
    response = api.get("/api/v1/nothing/", headers={"Accept-Language": ""})
    assert response.json()["detail"] == "找不到這個頁面。"


def test_following_next_gives_every_row_once(api):
    for number in ("A123456789", "I100000003", "O100000004"):
        api.post(URL, {"id_number": number, "name": number[0]})
    first = api.get(f"{URL}?limit=2").json()
    last = api.get(first["next"]).json()
    assert [row["name"] for row in first["results"] + last["results"]] == ["O", "I", "A"]
    assert last["next"] is None


def test_a_repeated_post_gets_the_first_answer(api):
    first = api.post(URL, WANG, headers=ONCE)
    Customer.objects.update(name="changed since")
    again = api.post(URL, WANG, headers=ONCE)
    assert (again.status_code, again.json()) == (201, first.json())
    assert again["Idempotent-Replayed"] == "true"


def test_a_key_cannot_be_reused_for_another_request(api):
    api.post(URL, WANG, headers=ONCE)
    assert api.post(URL, WANG | {"id_number": "I100000003"}, headers=ONCE).status_code == 422
    assert Customer.objects.count() == 1


def test_a_refused_request_does_not_use_its_key_up(api):
    assert api.post(URL, {}, headers=ONCE).status_code == 400
    assert api.post(URL, WANG, headers=ONCE).status_code == 201


def test_two_clients_may_choose_the_same_key(api, cast):
    api.post(URL, WANG, headers=ONCE)
    other = api_client(cast).post(URL, WANG | {"id_number": "I100000003"}, headers=ONCE)
    assert other.json()["id_number"] == "I10****003"


@pytest.mark.parametrize(
    "end",
    [
        lambda: ApiKey.objects.update(revoked_at=timezone.now()),
        lambda: ApiKey.objects.update(expires_at=timezone.now() - timedelta(seconds=1)),
        lambda: Merchant.objects.update(is_active=False),
    ],
)
def test_a_key_stops_working_at_once(cast, end):
    client = api_client(cast, merchant=cast.merchants[0])
    assert client.get("/api/v1/merchants/").status_code == 200
    end()
    assert client.get("/api/v1/merchants/").status_code == 401


def test_the_schema_offers_the_idempotency_key_on_every_post(client, db):
    paths = client.get("/api/schema/").json()["paths"]
    posts = [operations["post"] for operations in paths.values() if "post" in operations]
    assert posts
    for operation in posts:
        assert "Idempotency-Key" in {parameter["name"] for parameter in operation["parameters"]}


def test_past_its_rate_a_key_is_told_when_to_come_back(api, cast, settings, time_machine):
    settings.API_REQUESTS_PER_MINUTE = 2
    time_machine.move_to(timezone.now().replace(second=45, microsecond=0), tick=False)
    responses = [api.get(URL) for _ in range(3)]
    assert [response.status_code for response in responses] == [200, 200, 429]
    assert responses[2]["Retry-After"] == "15"
    assert api_client(cast).get(URL).status_code == 200
