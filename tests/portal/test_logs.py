import json
import logging

import pytest

from portal.logs import JsonFormatter


@pytest.fixture
def logged():
    lines, logger = [], logging.getLogger("portal.requests")
    handler = logging.Handler()
    handler.emit = lambda record: lines.append(json.loads(JsonFormatter().format(record)))
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    yield lines
    logger.removeHandler(handler)
    logger.setLevel(logging.NOTSET)


def test_a_request_is_logged_by_its_route_with_the_id_that_its_answer_carries(logged, api, cast):
    response = api.get(f"/api/v1/merchants/{cast.merchants[0].pk}/?q=secret")
    [line] = logged
    assert line["message"] == "GET /api/v1/merchants/<uuid:pk>/"
    assert (line["status"], line["bank_id"]) == (200, str(cast.bank.pk))
    assert line["request_id"] == response["X-Request-ID"]


@pytest.mark.parametrize(("offered", "is_kept"), [("proxy-0001", True), ('"}, {"', False)])
def test_a_proxys_request_id_is_kept_if_it_is_plain(api, offered, is_kept):
    response = api.get("/api/v1/merchants/", headers={"X-Request-ID": offered})
    assert (response["X-Request-ID"] == offered) is is_kept
