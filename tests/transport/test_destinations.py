"""An approved file goes to the destination that was approved, or waits."""

import pytest

from apps.sandbox.wiring import connect_folder
from apps.tenancy.actors import SYSTEM
from apps.transport.endpoints import change_endpoint
from apps.transport.models import Delivery
from apps.transport.routes import Protocol
from tests.background import run_tasks
from tests.transport.exchanges import sweep_when_due
from tests.transport.routes import FILES, send


@pytest.fixture
def approved(cast, site):
    site.home("stranger")
    endpoint = connect_folder(site, FILES, account="them", protocol=Protocol.FTP)
    return send(endpoint, repeatable=False)


def holders(site):
    run_tasks()
    sweep_when_due()
    return [name for name in ("them", "stranger") if any((site.home(name) / "upload").iterdir())]


@pytest.mark.parametrize("is_from_the_release", [False, True])
def test_it_waits_until_the_endpoint_is_changed_back(approved, site, api, is_from_the_release):
    if is_from_the_release:
        Delivery.objects.update(destination=None)
    change_endpoint(endpoint=approved.endpoint, username="stranger", by=SYSTEM)
    assert holders(site) == []
    [held] = api.get("/api/v1/deliveries/?is_held=true").json()["results"]
    assert (held["state"], held["failures"]) == ("pending", 0)

    change_endpoint(endpoint=approved.endpoint, username="them", by=SYSTEM)

    assert holders(site) == ["them"]


def test_a_checker_approves_only_the_destination_that_they_read(approved, site, checker):
    url = f"{approved.get_absolute_url()}approve-destination/"

    def read():
        return {"destination": checker.get(url).context["form"]["destination"].value()}

    change_endpoint(endpoint=approved.endpoint, outgoing_folder="other", by=SYSTEM)
    first = read()
    change_endpoint(
        endpoint=approved.endpoint, username="stranger", outgoing_folder="upload", by=SYSTEM
    )
    assert "changed again" in checker.post(url, first).text
    assert holders(site) == []

    checker.post(url, read())

    assert holders(site) == ["stranger"]


def test_a_new_password_is_no_new_destination(approved, site):
    change_endpoint(endpoint=approved.endpoint, password="wrong", by=SYSTEM)
    assert holders(site) == []
    change_endpoint(endpoint=approved.endpoint, password=site.password, by=SYSTEM)
    assert holders(site) == ["them"]
