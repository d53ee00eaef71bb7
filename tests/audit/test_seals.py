import threading
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from datetime import UTC, datetime
from uuid import UUID

import pgtrigger
import pytest
from django.db import connection, transaction

from apps.audit import sealing
from apps.audit import services as audit
from apps.audit.models import ChainEnd, Event, Seal, Unsealed, Verb
from apps.audit.tasks import seal
from apps.audit.verification import audit_seals_hold
from apps.customers.models import Customer
from apps.customers.services import customer_for
from apps.operations.recovery import take_precautions
from apps.taiwan.language import Phrase
from apps.tenancy.scope import tenant_scope
from apps.vault import cipher
from tests.operations.commands import command, failing, later
from tests.visitors import api_client, leaving_no_trace

FEED = "/api/v1/audit-feed/"


def note(cast, text):
    event = audit.event_for(cast.bank, Verb.NOTED, by=cast.admin, note=Phrase.verbatim(text))
    event.save()
    return event


def tamper(statement, *values):
    with pgtrigger.ignore(), connection.cursor() as cursor:
        cursor.execute(statement, values)


def faults():
    return list(audit_seals_hold())


def notes_in(page):
    return [event["note"] for event in page["results"]]


@pytest.fixture
def log(cast):
    """Three sealed events at the end of the log."""
    events = [note(cast, text) for text in "abc"]
    seal()
    assert faults() == []
    return [Event.objects.select_related("seal").get(pk=event.pk) for event in events]


def test_a_change_to_any_column_is_found(cast, log):
    event, other = log[1], UUID(int=1)
    changes = {
        "created_at": datetime(2026, 1, 1, tzinfo=UTC),
        "merchant_id": cast.merchants[0].pk,
        "note": cipher.seal(b'{"template": "x", "values": {}}'),
        "subject_type_id": 999,
        **dict.fromkeys(["subject_id", "actor_id", "customer_id"], other),
        **dict.fromkeys(["verb", "from_state", "to_state", "actor_kind", "actor_name"], "x"),
    }
    assert {*changes, "id", "bank_id"} == {field.column for field in Event._meta.concrete_fields}
    for column, value in changes.items():
        with leaving_no_trace():
            tamper(f"UPDATE audit_event SET {column} = %s WHERE id = %s", value, event.pk)
            [fault] = faults()
            assert fault.startswith(f"event {event.pk} at position {event.seal.position} was alt")


def test_a_removed_event_is_found_with_or_without_its_seal(log):
    event, n = log[1], log[1].seal.position
    tamper("DELETE FROM audit_event WHERE id = %s", event.pk)
    assert f"       event {event.pk} at position {n} was removed" in failing("verify")
    tamper("DELETE FROM audit_seal WHERE event_id = %s", event.pk)
    assert faults() == [f"positions {n} to {n} were removed"]
    tamper("UPDATE audit_seal SET position = %s WHERE position = %s", n, n + 1)
    assert f"event {log[2].pk} at position {n} was altered, or follows a removal" in faults()


@pytest.mark.parametrize(
    "cover_up",
    ["SELECT 1", "UPDATE audit_chainend SET position = position - 1", "DELETE FROM audit_chainend"],
)
def test_cutting_off_the_newest_event_is_found_before_and_after_more_are_sealed(
    cast, log, cover_up
):
    tamper("DELETE FROM audit_event WHERE id = %s", log[2].pk)
    tamper("DELETE FROM audit_seal WHERE event_id = %s", log[2].pk)
    tamper(cover_up)
    assert "the newest events were removed" in faults()[0]
    note(cast, "d")
    seal()
    assert "remov" in faults()[0]


def test_events_that_are_kept_from_being_sealed_are_found(cast, log):
    hidden, gone = note(cast, "d"), note(cast, "e")
    Unsealed.objects.filter(event=hidden).delete()
    tamper("DELETE FROM audit_event WHERE id = %s", gone.pk)
    seal()
    assert faults() == [
        f"event {hidden.pk} is neither sealed nor waiting for a seal",
        f"event {gone.pk} was removed before it was sealed",
    ]


def test_verify_notices_that_sealing_has_stopped(cast, log):
    note(cast, "d")
    assert faults() == []
    with later(minutes=16):
        assert faults() == ["sealing has stopped; events waiting: 1"]


def test_stored_seals_stay_valid_in_later_releases():
    """The digest was worked out with openssl from the JSON below, under the tests' lookup key."""
    row = (UUID(int=1), datetime(2026, 1, 2, 3, 4, 5, 6, UTC), None, 7, "王", cipher.seal(b"a"))
    # ["00000000-0000-0000-0000-000000000001", "2026-01-02T03:04:05.000006+00:00", null, 7,
    # "\u738b", "61"]
    assert sealing.digest_of(row, position=2, link="ab").hex() == (
        "a17459b3b98d8661496c9739193b578dc17cee33831caededadcfaeee00bc6f4"
    )


def test_seals_survive_erasure_and_a_new_encryption_key(cast, log, settings):
    customer_for(id_number="A123456789", name="久未往來", by=cast.maker)
    seal()
    with later(days=2000):
        command("erase", "--bank=990", "--years=5", "--confirm")
        settings.ENCRYPTION_KEYS = ["new", *settings.ENCRYPTION_KEYS]
        command("rotatekeys")
        settings.ENCRYPTION_KEYS = ["new"]
        seal()
        assert not Customer.objects.exists()
        assert "ok   990 audit seals hold" in command("verify")
    assert Seal.objects.count() == Event.objects.count()


def test_an_event_waits_for_a_worker_that_has_its_key_and_holds_up_no_other(
    cast, log, settings, monkeypatch
):
    monkeypatch.setattr(sealing, "AT_ONCE", 1)
    old = settings.ENCRYPTION_KEYS
    settings.ENCRYPTION_KEYS = ["new"]
    early = note(cast, "d")
    settings.ENCRYPTION_KEYS = old
    note(cast, "e")
    seal()
    assert [each.event_id for each in Unsealed.objects.all()] == [early.pk]
    settings.ENCRYPTION_KEYS = ["new", *old]
    seal()
    assert (Unsealed.objects.count(), faults()) == (0, [])


def test_the_feed_gives_each_event_of_its_bank_once_and_in_order(cast, other_cast, api):
    with tenant_scope(cast.bank.pk, cast.merchants[0].pk):
        audit.record(cast.merchants[0], Verb.NOTED, by=cast.admin)
    seal()
    with other_cast.admin.scope():
        seal()
    read, page = [], {"next": f"{FEED}?limit=4"}
    while page["next"]:
        page = api.get(page["next"]).json()
        read += page["results"]

    assert [event["position"] for event in read] == list(range(1, Event.objects.count() + 1))
    assert {event["id"] for event in read} == {str(event.pk) for event in Event.objects.all()}
    assert read[-1]["merchant"] == str(cast.merchants[0].pk)
    assert api.get(FEED, {"cursor": page["cursor"]}).json() == page | {"results": []}
    note(cast, "new")
    seal()
    assert notes_in(api.get(FEED, {"cursor": page["cursor"]}).json()) == ["new"]
    assert api.get(FEED, {"cursor": "12"}).status_code == 404


def test_a_damaged_note_does_not_stop_the_feed(api, log):
    tamper("UPDATE audit_event SET note = note || 'x' WHERE id = %s", log[1].pk)
    page = api.get(FEED, {"cursor": log[0].seal.cursor}).json()
    assert notes_in(page) == ["This note cannot be decrypted.", "c"]


def test_after_a_restore_a_cursor_from_the_lost_time_is_refused(cast, api, log):
    with leaving_no_trace():  # All of this came after the backup.
        note(cast, "lost")
        seal()
        cursor = api.get(FEED, {"cursor": log[2].seal.cursor}).json()["cursor"]
    assert api.get(FEED, {"cursor": cursor}).status_code == 409

    take_precautions()

    assert ChainEnd.objects.get().position == int(cursor.partition("-")[0])
    assert api.get(FEED, {"cursor": cursor}).status_code == 409
    page = api.get(FEED, {"cursor": log[2].seal.cursor}).json()
    assert (notes_in(page), faults()) == (["The database was restored from a backup."], [])


@pytest.mark.django_db(transaction=True)
def test_an_event_that_commits_late_still_comes_after_the_cursor(cast):
    api, written, may_commit = api_client(cast), threading.Event(), threading.Event()

    def slow_work():
        with transaction.atomic():
            note(cast, "written first")
            written.set()
            may_commit.wait(30)
        connection.close()

    with ThreadPoolExecutor() as pool:
        slow = pool.submit(copy_context().run, slow_work)
        assert written.wait(30)
        note(cast, "committed first")
        seal()
        first = api.get(FEED).json()
        may_commit.set()
    slow.result()
    seal()

    assert notes_in(first)[-1] == "committed first"
    assert notes_in(api.get(FEED, {"cursor": first["cursor"]}).json()) == ["written first"]
    assert faults() == []
