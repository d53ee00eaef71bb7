"""File transfer against servers that others wrote."""

import os
import random

import pytest

from apps.sandbox.wiring import connect
from apps.tenancy.refusals import RefusedError
from apps.transport.channels.ftp import FtpServer
from apps.transport.channels.sftp import SftpServer
from apps.transport.endpoints import try_connection
from apps.transport.models import Delivery, Endpoint
from tests.transport.daemons import NOBODY, daemons, run
from tests.transport.exchanges import (
    BIG5_NAME,
    files_in,
    last_note,
    polled,
    sent,
    sweep_when_due,
    trouble,
)
from tests.transport.routes import DAILY, FILES

pytestmark = [pytest.mark.real_servers, pytest.mark.usefixtures("cast")]
LARGE = random.Random(1).randbytes(300_000)


@pytest.fixture
def real():
    with daemons() as started:
        yield started


@pytest.fixture(params=["sftp", "ftp", "explicit", "implicit"])
def start(request, real):
    def start(route=FILES, *, renames=True, **values):
        if request.param == "sftp":
            server = real.openssh(forbidden="symlink" if renames else "rename,posix-rename")
        else:
            tls = "" if request.param == "ftp" else request.param
            server = real.vsftpd(tls=tls, cmds_denied="SITE" if renames else "RNFR,RNTO")
        return connect(route, **server | values)

    return start


def test_a_file_arrives_whole_and_a_daily_one_is_replaced(real, start):
    endpoint = start(DAILY)
    assert [sent(endpoint, content).state for content in (b"", LARGE)] == ["delivered"] * 2, (
        trouble()
    )
    assert files_in(real.upload) == {"a.txt": LARGE}


def test_a_file_that_the_server_takes_on_closing_is_sent_once(real, start, monkeypatch):
    taken = []

    def then_taken(upload):
        def upload_and_lose(self, path, *args, **kwargs):
            upload(self, path, *args, **kwargs)
            taken.append((real.home / path).read_bytes())
            (real.home / path).unlink()

        return upload_and_lose

    for kind in (SftpServer, FtpServer):
        monkeypatch.setattr(kind, "upload", then_taken(kind.upload))
    endpoint = start()
    sent(endpoint, b"debits", repeatable=False)
    sweep_when_due()
    assert (Delivery.objects.get().state, taken) == ("unconfirmed", [b"debits"])

    Endpoint.objects.update(uploads_directly=True)
    assert sent(endpoint, b"more", repeatable=False).state == "delivered"
    assert (taken, trouble()) == ([b"debits", b"more"], "")


def test_where_renaming_is_forbidden_the_old_file_stays_until_a_direct_upload(real, start):
    (real.upload / "a.txt").write_bytes(b"old")
    os.chown(real.upload / "a.txt", NOBODY, NOBODY)
    sent(start(DAILY, renames=False), b"new")
    assert files_in(real.upload) == {"a.txt": b"old"}
    assert "upload directly" in trouble()
    Endpoint.objects.update(uploads_directly=True)
    sweep_when_due()
    assert files_in(real.upload) == {"a.txt": b"new"}


@pytest.mark.parametrize("directly", [False, True])
def test_a_write_only_folder_works(real, start, directly):
    real.upload.chmod(0o300)
    endpoint = start(uploads_directly=directly)
    try_connection(endpoint)
    assert sent(endpoint, repeatable=False).state == "delivered"
    assert files_in(real.upload) == {"a.txt": b"content"}


def test_odd_and_bad_files_hold_up_no_other(real, start, settings):
    settings.MAX_UPLOAD_BYTES = 1000
    for name in (BIG5_NAME, "回覆許.txt", "forbidden", "with space"):
        (real.download / name).write_bytes(os.fsencode(name)[:1])
    (real.download / "forbidden").chmod(0o600)
    (real.download / "huge").write_bytes(LARGE)
    (real.download / "folder").mkdir()
    (real.download / "folder" / "target").write_bytes(b"linked")
    (real.download / "link").symlink_to("folder/target")
    (real.download / "dangling").symlink_to("nowhere")
    assert polled(start(), times=2) == [
        ("link", b"linked"),
        ("with space", b"w"),
        ("回覆許.txt", b"\xa6"),
        ("回覆許.txt", b"\xe5"),
    ]
    assert trouble().startswith("3 files could not be collected.")


def test_a_file_that_is_being_written_is_left_until_it_rests(real, start):
    endpoint = start()
    for written in (b"ha", b"half", b"half and the rest"):
        (real.download / "day").write_bytes(written)
        assert polled(endpoint) == []
    assert polled(endpoint) == [("day", b"half and the rest")]


def test_a_misspelt_or_unreadable_folder_is_trouble_and_an_empty_one_is_not(real, start):
    endpoint = start(incoming_folder="downlaod")
    polled(endpoint)
    assert "The folder downlaod cannot be opened" in trouble()
    with pytest.raises(RefusedError, match="downlaod"):
        try_connection(endpoint)
    Endpoint.objects.update(incoming_folder="download")
    polled(endpoint)
    assert trouble() == ""
    real.download.chmod(0o300)
    polled(endpoint)
    assert "The folder download cannot be opened" in trouble()


@pytest.mark.parametrize("denied", ["SIZE", "SIZE,MDTM"])
def test_an_ftp_server_that_refuses_size_is_still_served(real, denied, settings):
    settings.MAX_UPLOAD_BYTES = 1000
    endpoint = connect(FILES, **real.vsftpd(cmds_denied=denied))
    (real.download / "folder").mkdir()
    (real.download / "a huge one").write_bytes(LARGE)
    (real.download / "reply").write_bytes(b"8000")
    assert polled(endpoint, times=2) == [("reply", b"8000")]
    assert trouble() == "a huge one is too large to collect."
    (real.download / "reply").write_bytes(b"0000")
    assert polled(endpoint, times=2) == [("reply", b"0000"), ("reply", b"8000")]
    sent(endpoint, b"first")
    assert "is there already" in last_note(sent(endpoint, b"second"))


def test_without_opensshs_own_rename_a_daily_file_is_still_replaced(real):
    endpoint = connect(DAILY, **real.openssh(forbidden="posix-rename"))
    assert [sent(endpoint, content).state for content in (b"1", b"2")] == ["delivered"] * 2
    assert files_in(real.upload) == {"a.txt": b"2"}


@pytest.mark.parametrize(("forbidden", "state"), [("write", "pending"), ("close", "unconfirmed")])
def test_a_refused_write_or_close_is_never_taken_for_delivered(real, forbidden, state):
    endpoint = connect(FILES, **real.openssh(forbidden=forbidden))
    assert sent(endpoint, repeatable=False).state == state
    assert "Permission denied" in trouble()
    assert "a.txt" not in files_in(real.upload)


@pytest.mark.parametrize("pinned", ["ed25519", "ecdsa", "rsa"])
def test_any_of_a_servers_host_keys_can_be_pinned(real, pinned):
    kinds = sorted(("ed25519", "ecdsa", "rsa"), key=lambda kind: kind == pinned)
    endpoint = connect(FILES, **real.openssh(host_keys=kinds))
    assert sent(endpoint).state == "delivered"

    Endpoint.objects.update(host_key="SHA256:" + "A" * 43)
    note = last_note(sent(endpoint, name="b.txt"))
    for kind in kinds:
        assert run("ssh-keygen", "-l", "-f", real.folder / f"host-{kind}").split()[1] in note


@pytest.mark.parametrize("kind", ["ed25519", "ecdsa", "rsa", "rsa -m PEM"])
def test_a_key_with_a_passphrase_signs_in(real, kind):
    key = real.authorise(real.key(*kind.split(), passphrase="open sesame"))
    values = {"password": "", "private_key": key, "passphrase": "open sesame"}
    assert sent(connect(FILES, **real.openssh(methods="publickey") | values)).state == "delivered"


@pytest.mark.parametrize("methods", ["publickey,password", "password,publickey"])
def test_a_server_may_want_a_key_and_a_password(real, methods):
    key = real.authorise(real.key("ed25519"))
    endpoint = connect(FILES, **real.openssh(methods=methods), private_key=key)
    assert sent(endpoint).state == "delivered"
    Endpoint.objects.update(password="")
    assert "refused the username or credential" in last_note(sent(endpoint, name="b.txt"))
