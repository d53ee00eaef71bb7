import pytest
import time_machine
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import TOTP
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from apps.administration.signin import SecondFactorAdapter
from apps.audit.models import Event
from apps.customers.models import Customer
from apps.customers.services import customer_for, rename_customer
from apps.declarations import services
from apps.declarations.services import Service
from apps.sandbox.wiring import connect
from apps.tenancy.models import User
from apps.transport import inbox, outbox
from apps.transport.models import Delivery, StoredFile
from apps.transport.routes import Protocol
from apps.transport.storage import read_file, store_file
from tests.background import run_tasks
from tests.ledger.books import account, balance_of, transfer
from tests.operations.commands import command, failing, later
from tests.transport.routes import FILES, send

pytestmark = pytest.mark.usefixtures("cast")


def faults_found():
    return [line for line in failing("verify") if line.startswith("FAIL")]


def unsent(**options):
    delivery = send(connect(FILES, protocol=Protocol.MAIL, recipients="a@example.com"), **options)
    connection.run_on_commit.clear()
    return delivery


def test_verify_passes_sound_data():
    transfer(1500)
    unsent()
    assert "ok   990 books balance" in command("verify")


def test_verify_notices_books_that_were_tampered_with():
    transfer(1500)
    with connection.cursor() as cursor:
        cursor.execute(
            "SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE ledger_entry DISABLE TRIGGER USER"
        )
        cursor.execute("UPDATE ledger_entry SET amount = 1499 WHERE amount = 1500")
    assert "FAIL 990 books balance" in faults_found()


@pytest.mark.parametrize("harm", [lambda path: path.unlink(), lambda path: path.write_bytes(b"x")])
def test_verify_notices_a_lost_or_damaged_file(tmp_path, harm):
    harm(tmp_path / "files" / store_file("a", b"1").path)
    assert faults_found() == ["FAIL 990 stored files match their hashes"]


def test_verify_notices_a_delivery_that_no_worker_takes():
    unsent()
    with later(minutes=16):
        assert faults_found() == ["FAIL 990 nothing is stuck"]


def test_a_check_that_breaks_is_a_fault_and_the_others_still_run(monkeypatch):
    def sums_agree():
        yield "the first differs"
        raise KeyError("second")

    monkeypatch.setattr(
        services, "_installed", [Service(checks=[sums_agree]), *services.installed()]
    )
    printed = failing("verify")
    assert printed[:3] == [
        "FAIL 990 sums agree",
        "       the first differs",
        "       the check could not finish: KeyError: 'second'",
    ]
    assert "ok   990 books balance" in printed


def test_a_file_that_storage_refuses_in_its_own_way_does_not_hide_the_next(tmp_path):
    odd, lost = store_file("a", b"1"), store_file("b", b"2")
    StoredFile.objects.filter(pk=odd.pk).update(path="../outside")
    (tmp_path / "files" / lost.path).unlink()
    named = {line.split()[1] for line in failing("verify") if "cannot be read" in line}
    assert named == {str(odd.pk), str(lost.pk)}


def test_verify_notices_an_authenticator_whose_key_was_dropped(cast, settings):
    keys, settings.ENCRYPTION_KEYS = settings.ENCRYPTION_KEYS, ["dropped"]
    TOTP.activate(User.objects.get(pk=cast.maker.id), "SECRET")
    settings.ENCRYPTION_KEYS = keys
    assert faults_found() == ["FAIL 990 authenticator secrets can be read"]


def test_verify_says_when_the_database_is_behind_the_release():
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM django_migrations WHERE app = 'operations'")
    with pytest.raises(CommandError, match="Migrations that this release has yet to run"):
        command("verify")


def test_after_rotation_the_old_key_can_be_dropped(cast, settings, tmp_path):
    customer = customer_for(id_number="A123456789", name="王小明", by=cast.maker)
    rename_customer(customer=customer, name="王大明", by=cast.maker)
    store_file("a.txt", b"content")
    TOTP.activate(User.objects.get(pk=cast.maker.id), "SECRET")
    settings.ENCRYPTION_KEYS = ["new", *settings.ENCRYPTION_KEYS]

    command("rotatekeys")
    settings.ENCRYPTION_KEYS = ["new"]

    assert Customer.objects.get().id_number == "A123456789"
    assert str(Event.objects.get(verb="changed").note) == "The name was changed."
    assert read_file(StoredFile.objects.get()) == b"content"
    assert sum(path.is_file() for path in (tmp_path / "files").rglob("*")) == 1
    assert SecondFactorAdapter().decrypt(Authenticator.objects.get().data["secret"]) == "SECRET"
    assert "990: 0 values, 0 files" in command("rotatekeys")


def test_a_damaged_value_is_named_by_verify_and_does_not_stop_a_rotation(cast, settings):
    damaged, sound = (
        customer_for(id_number=number, name="示範", by=cast.maker)
        for number in ("A123456789", "I100000003")
    )
    with connection.cursor() as cursor:
        query = "UPDATE customers_customer SET id_number = id_number || 'x' WHERE id = %s"
        cursor.execute(query, [damaged.pk])
    settings.ENCRYPTION_KEYS = ["new", *settings.ENCRYPTION_KEYS]

    assert faults_found() == ["FAIL 990 encrypted values can be read"]
    with pytest.raises(CommandError, match="left unread: 1"):
        command("rotatekeys")

    settings.ENCRYPTION_KEYS = ["new"]
    assert Customer.objects.get(pk=sound.pk).id_number == "I100000003"


def test_retention_erases_old_personal_data_and_keeps_the_books(cast, tmp_path, maker):
    transfer(1500)
    customer_for(id_number="A123456789", name="久未往來", by=cast.maker)
    active = customer_for(id_number="I100000003", name="仍有往來", by=cast.maker)
    incoming, _ = inbox.receive(route=FILES, name="A123456789.txt", content=b"1", by=cast.maker)
    run_tasks()
    with later(days=1000):
        rename_customer(customer=active, name="仍有往來", by=cast.maker)

    with later(days=2000):
        assert "customers: 1" in command("erase", "--bank=990", "--years=5")
        assert Customer.objects.count() == 2
        command("erase", "--bank=990", "--years=5", "--confirm")
    run_tasks()

    assert [customer.name for customer in Customer.objects.all()] == ["仍有往來"]
    assert not any(path.is_file() for path in (tmp_path / "files").rglob("*"))
    assert "A123456789" not in maker.get(incoming.get_absolute_url()).text
    assert balance_of(account("cash")) == 1500
    assert "FAIL" not in command("verify")


def test_after_a_restore_what_must_not_go_twice_waits_for_a_person():
    unsent(repeatable=False)
    unsent(name="b.txt")
    assert outbox.doubt_what_is_unsent() == 1
    assert [d.state for d in Delivery.objects.order_by("id")] == ["unconfirmed", "pending"]


def test_metrics_show_the_backlog_to_whoever_has_the_token(client, settings):
    settings.METRICS_TOKEN = "token"
    with time_machine.travel(timezone.now(), tick=False) as clock:
        unsent()
        clock.shift(91)
        text = client.get("/metrics", headers={"Authorization": "Bearer token"}).text
    assert 'jinqiao_deliveries_waiting{bank="990"} 1.0' in text
    assert 'jinqiao_oldest_undelivered_seconds{bank="990"} 9' in text
    assert client.get("/metrics", headers={"Authorization": "Bearer other"}).status_code == 404
