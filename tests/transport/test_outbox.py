import base64
import hashlib
import hmac
import json
from ipaddress import ip_address

import pytest
from django.db import connection

from apps.sandbox import mailbox
from apps.sandbox.wiring import connect, connect_folder, connect_receiver
from apps.tenancy.actors import SYSTEM
from apps.transport import outbox, webhooks
from apps.transport.channels.addresses import is_permitted
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import FILE_PROTOCOLS, Protocol
from tests.background import run_tasks
from tests.transport.exchanges import last_note, sent, sweep_when_due
from tests.transport.routes import DAILY, FILES, NOTICES, send

pytestmark = pytest.mark.usefixtures("cast")


def uploaded(site):
    return {path.name: path.read_bytes() for path in (site.home("them") / "upload").iterdir()}


@pytest.mark.parametrize("protocol", FILE_PROTOCOLS)
def test_a_file_arrives_whole_and_a_daily_one_is_replaced(site, protocol):
    endpoint = connect_folder(site, DAILY, account="them", protocol=protocol)
    assert sent(endpoint, b"first\r\n").state == "delivered"
    assert sent(endpoint, b"\xb3\x5c\r\n\n").state == "delivered"
    assert uploaded(site) == {"a.txt": b"\xb3\x5c\r\n\n"}


def test_another_file_of_the_same_name_is_never_overwritten(site):
    endpoint = connect_folder(site, FILES, account="them")
    sent(endpoint, b"first")
    assert sent(endpoint, b"first").state == "delivered"
    assert "is there already" in last_note(sent(endpoint, b"second"))
    assert uploaded(site) == {"a.txt": b"first"}


@pytest.mark.parametrize(
    ("protocol", "change", "cause"),
    [
        (Protocol.SFTP, {"host_key": "SHA256:" + "A" * 43}, "not the pinned one"),
        (Protocol.SFTP, {"password": "wrong"}, "refused the username"),
        (Protocol.FTP, {"password": "wrong"}, "refused the username"),
        (Protocol.FTPS, {"certificate": ""}, "certificate verify failed"),
        (Protocol.SFTP, {"outgoing_folder": "missing"}, "No such file"),
    ],
)
def test_a_failed_attempt_says_why_and_waits(site, protocol, change, cause):
    endpoint = connect_folder(site, FILES, account="them", protocol=protocol)
    Endpoint.objects.update(**change)
    delivery = sent(endpoint)
    assert (delivery.state, uploaded(site)) == ("pending", {})
    assert cause in last_note(delivery)


def test_retries_are_bounded_and_a_person_can_start_them_again(site, maker):
    delivery = sent(connect(NOTICES, protocol=Protocol.HTTP, url=site.url("receiver/status/500")))
    for _ in range(4):
        sweep_when_due()
    assert (Delivery.objects.get().state, len(mailbox.contents(site))) == ("failed", 3)

    Endpoint.objects.update(url=site.url("receiver/mended"))
    maker.post(f"/transport/deliveries/{delivery.pk}/send-again/", {"reason": "Mended"})
    run_tasks()
    assert Delivery.objects.get().state == "delivered"


@pytest.mark.parametrize(("status", "cause"), [(200, "did not answer “OK”"), (302, "HTTP 302")])
def test_neither_a_bare_200_nor_a_redirect_counts_as_delivered(site, status, cause):
    url = site.url(f"receiver/status/{status}")
    assert cause in last_note(sent(connect(NOTICES, protocol=Protocol.HTTP, url=url)))


@pytest.mark.parametrize(("status", "is_possible"), [(404, False), (504, True), (200, True)])
def test_a_delivery_remembers_whether_it_may_have_arrived(site, status, is_possible):
    sent(connect(NOTICES, protocol=Protocol.HTTP, url=site.url(f"receiver/status/{status}")))
    Endpoint.objects.update(url=site.url("receiver/status/404"))
    sweep_when_due()
    assert Delivery.objects.get().may_have_arrived is is_possible


def test_the_sweep_sends_what_the_queue_lost(site):
    send(connect_folder(site, FILES, account="them"))
    connection.run_on_commit.clear()
    sweep_when_due()
    assert uploaded(site) == {"a.txt": b"content"}


def test_what_must_not_go_twice_waits_for_a_person_after_a_crash(site, api):
    delivery = send(connect_folder(site, FILES, account="them"), repeatable=False)
    delivery.move_to("sending", by=SYSTEM)
    sweep_when_due()
    sweep_when_due()
    assert (Delivery.objects.get().state, uploaded(site)) == ("unconfirmed", {})
    again = api.post(f"/api/v1/deliveries/{delivery.pk}/send-again/", {"reason": "retry"})
    assert again.status_code == 409


def test_a_mail_carries_its_attachment_byte_for_byte(site):
    sent(connect(FILES, protocol=Protocol.MAIL, recipients="a@example.com"), b"\xb3\x5c \r\n")
    [mail] = mailbox.contents(site)
    assert (mail.to, mail.attachments) == ("a@example.com", {"a.txt": b"\xb3\x5c \r\n"})


def test_a_webhook_can_be_verified_with_the_endpoints_secret(site, cast):
    endpoint = connect_receiver(site, webhooks.WEBHOOK)
    outbox.send_sample(endpoint=endpoint, by=cast.admin)
    run_tasks()
    [call] = mailbox.contents(site)
    signed = f"{call.headers['webhook-id']}.{call.headers['webhook-timestamp']}.{call.text}"
    key = base64.b64decode(endpoint.signing_secret.removeprefix("whsec_"))
    digest = hmac.new(key, signed.encode(), hashlib.sha256).digest()
    assert call.headers["webhook-signature"] == f"v1,{base64.b64encode(digest).decode()}"
    assert json.loads(call.text)["type"] == "test"


def test_a_merchants_endpoint_cannot_reach_loopback_unless_allowed(site, cast, settings):
    settings.ALLOWED_PRIVATE_NETWORKS = []
    delivery = sent(connect_receiver(site, NOTICES, merchant=cast.merchants[0]))
    assert "private network" in last_note(delivery)
    assert mailbox.contents(site) == []


# The rule alone is asked here: nothing is resolved and no connection is opened.
@pytest.mark.parametrize(
    "address",
    ["10.0.0.1", "100.64.0.1", "169.254.0.1", "0.0.0.0", "::1", "fe80::1", "::ffff:192.168.0.1"],
)
def test_private_and_link_local_addresses_are_not_permitted(address):
    assert not is_permitted(ip_address(address))


def test_the_operator_can_permit_one_private_network(settings):
    settings.ALLOWED_PRIVATE_NETWORKS = ["10.1.0.0/16"]
    assert [is_permitted(ip_address(a)) for a in ("10.1.2.3", "10.2.2.3")] == [True, False]
