"""What the sandbox's servers can be told to do, and what the portal makes of it."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from django.utils.http import http_date

from apps.sandbox import faults, habits, leaving, mailbox
from apps.sandbox.habits import Habit
from apps.sandbox.servers import http, identity
from apps.sandbox.wiring import connect, connect_folder, connect_receiver
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import RefusedError
from apps.transport import inbox, outbox, webhooks
from apps.transport.channels.ftp import FtpServer
from apps.transport.channels.sftp import SftpServer
from apps.transport.endpoints import change_endpoint, try_connection
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import Protocol
from tests.background import run_tasks
from tests.transport.exchanges import files_in, last_note, polled, sent, sweep_when_due, trouble
from tests.transport.routes import DAILY, FILES, NOTICES

pytestmark = pytest.mark.usefixtures("cast")
both_protocols = pytest.mark.parametrize("protocol", [Protocol.SFTP, Protocol.FTP])


def uploaded(site):
    return files_in(site.home("them") / "upload")


@both_protocols
def test_a_file_that_is_taken_at_once_is_unconfirmed_and_not_sent_again(site, admin, protocol):
    admin.post("/sandbox/servers/", {"habits": ["takes_at_once"]})
    endpoint = connect_folder(site, FILES, account="them", protocol=protocol)
    sent(endpoint, repeatable=False)
    sweep_when_due()
    assert (Delivery.objects.get().state, uploaded(site)) == ("unconfirmed", {"a.txt": b"content"})
    assert "set the endpoint to upload directly" in admin.get(endpoint.get_absolute_url()).text


@both_protocols
def test_where_renaming_is_forbidden_the_old_file_stays_until_a_direct_upload(site, protocol):
    endpoint = connect_folder(site, DAILY, account="them", protocol=protocol)
    sent(endpoint, b"old")
    habits.adopt(site, [Habit.FORBIDS_RENAME, Habit.WRITE_ONLY])
    assert (sent(endpoint, b"new").state, uploaded(site)) == ("pending", {"a.txt": b"old"})
    Endpoint.objects.update(uploads_directly=True)
    sweep_when_due()
    assert (uploaded(site), trouble()) == ({"a.txt": b"new"}, "")


@both_protocols
def test_a_write_only_folder_works(site, protocol):
    habits.adopt(site, [Habit.WRITE_ONLY])
    endpoint = connect_folder(site, FILES, account="them", protocol=protocol)
    try_connection(endpoint)
    assert (sent(endpoint).state, uploaded(site)) == ("delivered", {"a.txt": b"content"})


def test_the_old_file_comes_back_if_the_new_one_cannot_take_its_place(site, monkeypatch):
    rename = FtpServer.rename

    def never_the_new_one(self, source, target):
        rename(self, "missing" if source.endswith(".part") else source, target)

    endpoint = connect_folder(site, DAILY, account="them", protocol=Protocol.FTP)
    sent(endpoint, b"old")
    monkeypatch.setattr(FtpServer, "rename", never_the_new_one)
    assert (sent(endpoint, b"new").state, uploaded(site)) == ("pending", {"a.txt": b"old"})


@pytest.mark.parametrize(("directly", "state"), [(False, "pending"), (True, "unconfirmed")])
def test_half_a_file_is_in_doubt_only_under_its_own_name(site, cast, directly, state):
    endpoint = connect_folder(site, FILES, account="them")
    Endpoint.objects.update(uploads_directly=directly)
    faults.arm(site, faults.Fault.CUT_UPLOAD)
    delivery = sent(endpoint, repeatable=False)
    assert delivery.state == state
    if directly:
        outbox.send_again(delivery=delivery, reason="They had only a part.", by=cast.maker)
    sweep_when_due()
    assert uploaded(site) == {"a.txt": b"content"}


@both_protocols
def test_big5_names_links_and_slow_files_are_collected_whole(site, admin, protocol):
    habits.adopt(site, [Habit.REFUSES_SIZE])
    endpoint = connect_folder(site, FILES, account="them", protocol=protocol)
    Endpoint.objects.update(quiet_seconds=5)
    for name, manner in {"許": "big5_name", "link": "link", "slow": "slowly"}.items():
        form = {"endpoint": endpoint.pk, "file": SimpleUploadedFile(name, b"123"), "manner": manner}
        assert admin.post("/sandbox/servers/leave-a-file/", form).status_code == 302
    for _ in "123":
        leaving.write_on(site)
        collected = polled(endpoint)
    assert collected == [("link", b"123"), ("許", b"123")]
    assert (polled(endpoint), trouble()) == (
        [("link", b"123"), ("slow", b"123"), ("許", b"123")],
        "",
    )


def test_a_file_that_grows_while_it_is_fetched_is_left_but_one_that_goes_is_kept(site, monkeypatch):
    folder, download = site.home("them") / "download", SftpServer.download

    def meanwhile(self, path, target):
        download(self, path, target)
        if path.endswith("grows"):
            (folder / "grows").write_bytes(b"12")
        else:
            (folder / "goes").unlink()

    monkeypatch.setattr(SftpServer, "download", meanwhile)
    for name in ("goes", "grows"):
        (folder / name).write_bytes(b"1")
    assert polled(connect_folder(site, FILES, account="them")) == [("goes", b"1")]


def test_a_fault_of_our_own_with_one_file_is_shown_and_holds_up_no_other(site, monkeypatch):
    receive = inbox.receive
    monkeypatch.setattr(inbox, "receive", lambda **f: 1 / 0 if f["name"] == "a" else receive(**f))
    for name in "ab":
        (site.home("them") / "download" / name).write_bytes(b"1")
    assert polled(connect_folder(site, FILES, account="them")) == [("b", b"1")]
    assert trouble() == "a could not be fetched: division by zero"


def test_an_endpoint_takes_an_rsa_pin_a_locked_key_and_a_password_together(site):
    habits.adopt(site, [Habit.WANTS_BOTH])
    endpoint = connect_folder(site, FILES, account="them")
    assert "refused the username" in last_note(sent(endpoint))
    values = {
        "host_key": identity.host_keys(site)[-1].get_fingerprint(),
        "private_key": identity.locked_client_key(site),
        "password": site.password,
    }
    with pytest.raises(RefusedError, match="needs its passphrase"):
        change_endpoint(endpoint=endpoint, **values, by=SYSTEM)
    change_endpoint(endpoint=endpoint, **values, passphrase=site.password, by=SYSTEM)
    sweep_when_due()
    assert uploaded(site) == {"a.txt": b"content"}


def test_ftps_may_be_implicit(site):
    endpoint = connect_folder(site, FILES, account="them", protocol=Protocol.FTPS)
    Endpoint.objects.update(implicit_tls=True, port=site.port("implicit-ftps"))
    assert (sent(endpoint).state, uploaded(site)) == ("delivered", {"a.txt": b"content"})


@pytest.mark.parametrize(("refused", "state"), [("unknown", "failed"), ("full", "pending")])
def test_mail_refused_for_some_is_not_delivered_and_the_rest_get_it_once(site, api, refused, state):
    recipients = f"a@example.com, {refused}@example.com"
    delivery = sent(connect(FILES, protocol=Protocol.MAIL, recipients=recipients))
    assert delivery.state == state
    assert f"{refused}@example.com (" in api.get("/api/v1/endpoints/").text
    sweep_when_due()
    Endpoint.objects.update(recipients="a@example.com, b@example.com")
    api.post(f"/api/v1/deliveries/{delivery.pk}/send-again/", {"reason": "Mended"})
    sweep_when_due()
    assert Delivery.objects.get().state == "delivered"
    assert [mail.to for mail in mailbox.contents(site)] == ["b@example.com", "a@example.com"]


@pytest.mark.parametrize(
    ("retry_after", "seconds"),
    [
        (lambda now: "3600", 3600),
        (lambda now: http_date(now.timestamp() + 7200), 7200),
        (lambda now: "9" * 400, 86_400),
        (lambda now: "soon", 300),
    ],
)
def test_retry_after_puts_the_next_attempt_off(
    site, monkeypatch, time_machine, retry_after, seconds
):
    time_machine.move_to(now := timezone.now().replace(microsecond=0), tick=False)
    answer = ("503 Busy", [("Retry-After", retry_after(now))])
    monkeypatch.setitem(http._REFUSALS, Habit.BUSY, answer)
    habits.adopt(site, [Habit.BUSY])
    assert sent(connect_receiver(site, NOTICES)).due_at == now + timedelta(seconds=seconds)


@pytest.mark.parametrize(("status", "state"), [("504 Late", "unconfirmed"), ("429 No", "pending")])
def test_retry_after_does_not_prove_that_nothing_arrived(site, monkeypatch, status, state):
    monkeypatch.setitem(http._REFUSALS, Habit.BUSY, (status, [("Retry-After", "60")]))
    habits.adopt(site, [Habit.BUSY])
    assert sent(connect_receiver(site, NOTICES), repeatable=False).state == state


def test_a_receiver_that_asks_for_rest_gets_nothing_else_meanwhile(site, time_machine):
    habits.adopt(site, [Habit.BUSY])
    endpoint = connect_receiver(site, NOTICES)
    sent(endpoint)
    habits.adopt(site, [])
    assert (sent(endpoint).state, mailbox.contents(site)) == ("pending", [])
    time_machine.move_to(timezone.now() + timedelta(seconds=61))
    sweep_when_due()
    assert len(mailbox.contents(site)) == 2


def test_a_webhook_that_is_gone_is_switched_off_and_later_events_wait(site, cast):
    habits.adopt(site, [Habit.GONE])
    connect_receiver(site, webhooks.WEBHOOK)
    for _ in range(2):
        webhooks.publish("test", cast.merchants[0])
    run_tasks()
    assert [d.state for d in Delivery.objects.order_by("id")] == ["failed", "pending"]
    assert not Endpoint.objects.get().is_active
    assert "HTTP 410" in trouble()
