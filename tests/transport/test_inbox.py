import pytest
from django.db import connection

from apps.sandbox.wiring import connect_folder
from apps.transport import inbox
from apps.transport.models import Endpoint, IncomingFile
from apps.transport.polling import poll
from apps.transport.routes import FILE_PROTOCOLS
from apps.transport.storage import read_file
from apps.transport.tasks import sweep
from tests.background import run_tasks, settle
from tests.transport.routes import FILES


def received(content, cast):
    incoming, is_new = inbox.receive(route=FILES, name="a.txt", content=content, by=cast.maker)
    run_tasks()
    incoming.refresh_from_db()
    return incoming, is_new


def results():
    return [str(incoming.summary) for incoming in IncomingFile.objects.order_by("id")]


def test_a_file_is_kept_with_its_hash_and_applied_once(cast):
    incoming, is_new = received(b"abc", cast)
    assert (
        incoming.file.sha256 == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    )
    assert (is_new, received(b"abc", cast)[1], results()) == (True, False, ["1 lines"])


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"bad", "Line 1: Use digits only."), (b"crash", "An internal error stopped the reading.")],
)
def test_a_file_that_cannot_be_applied_is_kept_and_says_why(cast, maker, content, message):
    incoming, _ = received(content, cast)
    assert (incoming.state, read_file(incoming.file)) == ("rejected", content)
    assert message in maker.get(incoming.get_absolute_url()).text


def test_the_sweep_applies_what_the_queue_lost(cast):
    inbox.receive(route=FILES, name="a.txt", content=b"1\n2", by=cast.maker)
    connection.run_on_commit.clear()
    sweep()
    run_tasks()
    assert results() == ["2 lines"]


@pytest.mark.parametrize("protocol", FILE_PROTOCOLS)
def test_polling_takes_each_version_of_a_finished_file_once(cast, site, protocol):
    connect_folder(site, FILES, account="them", protocol=protocol)
    folder = site.home("them") / "download"
    (folder / "day").write_bytes(b"1")
    (folder / "next.part").write_bytes(b"half")
    settle(site)
    settle(site)
    (folder / "day").write_bytes(b"1\n2")
    settle(site)
    assert results() == ["1 lines", "2 lines"]


def test_an_endpoint_that_cannot_be_polled_shows_its_trouble(cast, site, admin):
    endpoint = connect_folder(site, FILES, account="them")
    Endpoint.objects.update(password="wrong")
    poll(endpoint.pk)
    assert "refused the username" in admin.get("/transport/endpoints/").text
