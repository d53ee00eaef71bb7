import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import pairwise

import pytest
from django.test import Client

from apps.einvoice.models import Connection
from apps.sandbox import mailbox, wiring
from apps.sandbox.site import HOST
from apps.transport.models import Endpoint
from apps.transport.storage import store_file
from portal import doctor, health
from portal.local.environment import new_secrets
from tests.operations.commands import command, failing, later
from tests.portal.commands import run
from tests.transport.routes import FILES, NOTICES


@pytest.fixture
def _front(settings):
    """The portal's public address, served on loopback."""

    class Front(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(Client().get(self.path, headers=dict(self.headers)).content)

    with HTTPServer((HOST, 0), Front) as server:
        settings.PUBLIC_URL = f"http://{HOST}:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield
        server.shutdown()


def failures(lines):
    return [line.partition(":")[0].removeprefix("FAIL ") for line in lines if line[:4] == "FAIL"]


@pytest.mark.usefixtures("_front")
def test_doctor_passes_a_sound_installation_and_names_each_part_that_breaks(
    cast, site, settings, closed_port, tmp_path
):
    wiring.connect_folder(site, FILES, account="partner")
    wiring.connect_receiver(site, NOTICES, merchant=cast.merchants[0])
    Connection.objects.create(url=site.url("einvoice"), app_id="a", api_key="k", calls_per_minute=1)
    store_file("a.txt", b"1")
    health.record_heartbeat()

    printed = command("doctor")
    assert "ok   990 endpoints: test.files: connected" in printed
    assert "ok   990 endpoints: test.notices of 晨光示範補習班: connected" in printed
    assert "ok   990 invoice platform" in printed
    assert not mailbox.contents(site)
    assert sum(path.is_file() for path in (tmp_path / "files").rglob("*")) == 1
    assert next(doctor.mail("ops@example.com")).verdict == "ok"
    assert [each.to for each in mailbox.contents(site)] == ["ops@example.com"]
    assert "550" in next(doctor.mail("unknown@example.com")).seen

    nowhere = f"http://{HOST}:{closed_port}"
    Endpoint.objects.update(password="wrong", url=nowhere)
    Connection.objects.update(url=nowhere)
    settings.EMAIL_PORT, settings.PUBLIC_URL = closed_port, nowhere
    (tmp_path / "files").rename(tmp_path / "moved")
    (tmp_path / "files").touch()
    with later(minutes=2):
        lines = failing("doctor")
    assert failures(lines) == [
        *("storage", "mail", "public address", "queue", "clock", "990 newest file"),
        *("990 endpoints", "990 endpoints", "990 invoice platform"),
    ]
    remedies = [after for line, after in pairwise([*lines, ""]) if line.startswith("FAIL")]
    assert all(remedy.startswith("       ") for remedy in remedies)


@pytest.mark.parametrize(
    ("header", "value", "fault"),
    [
        ("Host", "127.0.0.1:8000", "does not pass the Host header on"),
        ("X-Forwarded-Proto", "", "came by HTTPS"),
        ("X-Forwarded-For", "192.0.2.1, 192.0.2.2", "2, but JINQIAO_PROXIES is 1"),
    ],
)
def test_each_header_that_the_proxy_gets_wrong_is_named(settings, client, header, value, fault):
    settings.PUBLIC_URL, settings.ALLAUTH_TRUSTED_PROXY_COUNT = "https://portal.bank.example", 1
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    sound = {"Host": "portal.bank.example", "X-Forwarded-Proto": "https", "X-Forwarded-For": "::1"}
    arrived = client.get(health.ECHO_PATH, headers=sound | {header: value}).json()
    [finding] = doctor._faults_of_the_proxy(**arrived)
    assert fault in finding.seen


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("settings_given", "said"),
    [
        ({"JINQIAO_IDLE_MINUTES": "soon"}, "jinqiao: JINQIAO_IDLE_MINUTES cannot be read."),
        ({}, "jinqiao: The database cannot be used:"),
    ],
)
def test_a_command_that_cannot_start_says_why_in_one_line(tmp_path, settings_given, said):
    environment = new_secrets() | {
        "JINQIAO_URL": "http://127.0.0.1",
        "DATABASE_URL": f"host={tmp_path} dbname=none",
        **settings_given,
    }
    result = run(sys.executable, "-m", "portal", "verify", "--data", tmp_path, **environment)
    [line] = result.stderr.splitlines()
    assert (result.returncode, line.startswith(said)) == (1, True), line
