import logging
import ssl
from datetime import datetime, timedelta

import pytest
import time_machine
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding
from django.core import mail
from django.utils import timezone

from apps.ach.services import batches
from apps.administration.services.keys import issue_key, revoke_key
from apps.consents.models import Authority
from apps.declarations import services
from apps.einvoice.models import Connection
from apps.operations import alerting
from apps.operations.alarms import FAULTY_ENDPOINT, Alarm
from apps.operations.tasks import alert
from apps.sandbox import mailbox
from apps.sandbox.wiring import connect
from apps.taiwan.language import Phrase
from apps.tenancy.models import User
from apps.transport import outbox
from apps.transport.models import Delivery, Endpoint
from apps.transport.webhooks import WEBHOOK
from tests.ach.exchange import enter
from tests.transport.routes import FILES, send


@pytest.fixture(autouse=True)
def _one_admin(clock, cast):
    User.objects.filter(role="bank_admin").exclude(pk=cast.admin.id).update(is_active=False)


@pytest.fixture(autouse=True)
def clock():
    """A Friday."""
    with time_machine.travel(datetime.fromisoformat("2026-12-18T10:00+08:00"), tick=False) as clock:
        yield clock


@pytest.fixture
def mailed(clock):
    """Who is mailed what, in English, when the alarms are next looked at."""

    def after(**wait):
        clock.shift(timedelta(**wait))
        mail.outbox.clear()
        alert()
        return {m.to[0].partition("@")[0]: m.body.split("----\n\n")[1] for m in mail.outbox}

    return after


def endpoint(**values):
    return connect(FILES, **{"protocol": "by_hand"} | values)


def unconfirmed():
    delivery = send(endpoint(), name="A123456789.zip", repeatable=False)
    outbox.doubt(delivery, reason=Phrase.verbatim("王小明"))
    return delivery


def certificate(subject, *, days):
    key, name = Ed25519PrivateKey.generate(), x509.Name.from_rfc4514_string(f"CN={subject}")
    life = (timezone.now(), timezone.now() + timedelta(days=days))
    made = x509.CertificateBuilder(name, name, key.public_key(), days, *life).sign(key, None)
    return made.public_bytes(Encoding.PEM).decode()


def test_an_unconfirmed_delivery_is_mailed_once_to_those_who_can_decide(other_cast, cast, mailed):
    assert mailed() == {}
    delivery = unconfirmed()

    assert mailed() == {
        "jade-maker": "A delivery may or may not have arrived. It waits for a person's decision.\n"
        f"- test.files\n  http://testserver{delivery.get_absolute_url()}\n\n"
        "You will not be reminded of these.\n"
    }
    [sent] = mail.outbox
    assert sent.body.startswith("有傳送無法確認是否送達")
    assert not any(secret in sent.subject + sent.body for secret in ("A123456789", "王小明"))
    assert mailed(days=3) == {}

    outbox.send_again(delivery=delivery, reason="It is not there.", by=cast.maker)
    outbox.doubt(delivery)
    assert list(mailed()) == ["jade-maker"]


def test_checkers_hear_of_a_file_whose_destination_has_changed(mailed):
    send(endpoint(), repeatable=False)
    assert mailed() == {}
    Delivery.objects.update(is_held=True)
    assert list(mailed()) == ["jade-checker"]


def test_many_matters_make_one_short_mail_and_the_next_waits_a_quarter_hour(mailed):
    unconfirmed()
    mailed()
    for _ in range(7):
        unconfirmed()
    assert mailed(minutes=14) == {}
    text = mailed(minutes=1)["jade-maker"]
    assert (text.count("http://"), "- and 2 more" in text) == (5, True)
    assert mailed(hours=1) == {}


def test_a_merchants_failed_notices_are_one_matter_a_day_and_its_admin_hears_too(cast, mailed):
    def fail(count):
        for _ in range(count):
            send(endpoint(merchant=cast.merchants[0]))
        Delivery.objects.update(state="failed")

    outbox.enqueue(endpoint=endpoint(), subject=endpoint(), name="test")
    fail(3)
    told = mailed()
    assert set(told) == {"jade-maker", "school-admin"}
    assert told["jade-maker"].count("- test.files") == 1
    assert "- test.files: 3 so far on 2026-12-18" in told["school-admin"]
    fail(1)
    assert mailed(hours=1) == mailed(days=1) == {}
    fail(1)
    assert "1 so far on 2026-12-19" in mailed()["jade-maker"]


def test_an_endpoint_is_reported_if_its_fault_lasts_and_not_each_time_it_flaps(mailed, monkeypatch):
    endpoint()
    monkeypatch.setattr(alerting, "installed", lambda: [services.Service(alarms=[FAULTY_ENDPOINT])])

    def spell(failure, **length):
        Endpoint.objects.update(poll_failure=failure and Phrase.verbatim(failure))
        return mailed() | mailed(**length)

    assert spell("down", minutes=9) == spell(None, minutes=1) == spell("down", minutes=9) == {}
    told = mailed(minutes=1)
    assert list(told) == ["jade-admin"]
    assert "down" not in told["jade-admin"]
    assert spell(None, hours=5) == spell("down", hours=1) == spell(None, hours=7) == {}
    assert list(spell("down", minutes=10)) == ["jade-admin"]


def test_a_key_is_reported_two_weeks_ahead_unless_it_is_revoked_or_renewed(cast, mailed):
    terms = {"permissions": [], "last_date": timezone.localdate() + timedelta(20), "by": cast.admin}
    key, _secret = issue_key(name="王小明", merchant=cast.merchants[1], **terms)
    revoke_key(key=issue_key(name="old", **terms)[0], by=cast.admin)
    issue_key(name="renewed", **terms)
    issue_key(name="renewed", **terms | {"last_date": timezone.localdate() + timedelta(365)})

    assert mailed(days=6) == {}
    told = mailed(days=1)
    assert set(told) == {"jade-admin", "gas-admin"}
    assert f"- {key.prefix}…, good until 2027-01-07\n\n" in told["gas-admin"]  # With no link.
    assert told["jade-admin"].count("http://") == 1
    assert mailed(days=10) == {}


def test_a_certificate_is_reported_a_month_ahead_unless_its_renewal_is_there(mailed):
    bundle = certificate("root", days=10) + certificate("root", days=900)
    bundle += certificate("server", days=40)
    endpoint(protocol="http", url="https://127.0.0.1/", certificate=bundle)
    for name, days in [("renewed", 5), ("renewed", 900), ("CA", 45)]:
        ends = timezone.now() + timedelta(days)
        Authority.objects.create(name=name, fingerprint=days, certificate=b"", expires_at=ends)

    assert mailed(days=9) == {}
    assert "- test.files, good until 2027-01-27" in mailed(days=2)["jade-admin"]
    assert "- SHA-256 45…, good until 2027-02-01" in mailed(days=5)["jade-admin"]


def test_checkers_hear_of_a_batch_in_the_hour_before_each_cut_off(cast, mailed):
    enter(cast)
    batches.gather(kind="ACHP02", by=cast.maker)
    assert mailed(hours=5, minutes=59) == {}
    told = mailed(minutes=2)
    assert list(told) == ["jade-checker"]
    assert "- ACHP02 #1, by 2026-12-18 17:00" in told["jade-checker"]

    enter(cast, user_number="U0002")
    batches.gather(kind="ACHP02", by=cast.maker)
    assert "#1" not in mailed(minutes=1)["jade-checker"]  # It does not wait out the pause.
    assert mailed(days=1) == mailed(days=1) == {}
    assert "#1, by 2026-12-21 17:00" in mailed(days=1)["jade-checker"]


def test_admins_hear_of_a_suspended_app_id(mailed):
    Connection.objects.create(app_id="a", api_key="k", calls_per_minute=1, state="suspended")
    assert "suspended the bank's AppID" in mailed()["jade-admin"]


def test_an_alarm_that_breaks_silences_no_other(mailed, monkeypatch, caplog):
    broken = Alarm(key="broken", finds=lambda: 1 / 0, tells="", headline=Phrase("x"))
    installed = [services.Service(alarms=[broken]), *services.installed()]
    monkeypatch.setattr(services, "_installed", installed)
    unconfirmed()
    assert list(mailed()) == ["jade-maker"]
    assert ("apps.operations.alerting", logging.ERROR, "The alarm broken failed") in (
        caplog.record_tuples
    )


def test_mail_that_is_not_taken_is_offered_again_and_holds_up_nobody(site, settings, closed_port):
    User.objects.filter(username="jade-auditor").update(role="maker")
    User.objects.filter(username="jade-maker").update(email="unknown@example.com")
    unconfirmed()
    port, settings.EMAIL_PORT = settings.EMAIL_PORT, closed_port
    alert()
    settings.EMAIL_PORT = port
    alert()
    assert [each.to for each in mailbox.contents(site)] == ["jade-auditor@example.com"]
    User.objects.filter(username="jade-maker").update(email="mended@example.com")
    alert()
    assert len(mailbox.contents(site)) == 2


def test_an_address_that_takes_no_mail_keeps_no_other_from_hearing(mailed):
    User.objects.filter(role="bank_admin").update(role="maker", email="a@bank\u200e.example")
    unconfirmed()
    assert list(mailed()) == ["jade-maker"]


def test_a_certificate_that_cannot_be_read_hides_no_other(cast, mailed):
    version_3, version_2 = b"\xa0\x03\x02\x01\x02", b"\xa0\x03\x02\x01\x01"
    odd = ssl.PEM_cert_to_DER_cert(certificate("odd", days=900)).replace(version_3, version_2, 1)
    hook = {"protocol": "http", "url": "https://school.example/"}
    connect(WEBHOOK, merchant=cast.merchants[0], certificate=ssl.DER_cert_to_PEM_cert(odd), **hook)
    endpoint(certificate=certificate("server", days=10), **hook)
    assert "- test.files, good until" in mailed()["jade-admin"]
