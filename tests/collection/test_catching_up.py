"""Each endpoint is sent the difference between what it was told and the books."""

from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.utils import timezone

from apps.collection import tasks
from apps.collection.models import Conflict, DailyTotal, Payment, SentDay, Timetable
from apps.collection.routes import DAILY_MAIL, REAL_TIME, SCHEDULED_FILE
from apps.collection.services import intake, timetables
from apps.transport.models import Delivery, Endpoint
from apps.transport.tasks import sweep
from apps.transport.webhooks import WEBHOOK
from tests.background import run_tasks
from tests.collection.books import (
    at,
    decide,
    faults,
    line,
    notice,
    paid_to,
    pay,
    statement,
    upload,
    void,
)
from tests.collection.merchant import DOWN, MUTE, UP

FILES = (SCHEDULED_FILE, DAILY_MAIL)
RECORD = line(7, 1500, 101_500, time="150000")


def tick(*moments):
    for moment in moments:
        timetables.send_what_is_due(at(f"2026-12-{moment}"))
        run_tasks()


def retry():
    Delivery.objects.update(due_at=timezone.now())
    sweep()
    run_tasks()
    tasks.announce_what_waited()
    run_tasks()


def friday(systems, route):
    return [(each.sequence, each.amount) for each in systems.files(route)["01151218"]]


def copies_of_friday(systems):
    return [sum(each.name == "01151218" for each in systems.received[way.key]) for way in FILES]


def amounts(systems):
    return [amount for _number, amount in systems.notices()]


def events(systems):
    return [(event["type"], event["data"]["amount"]) for event in systems.events()]


@pytest.mark.parametrize(
    ("condition", "told", "types"),
    [(DOWN, [], []), (MUTE, [1500, -1500], ["payment.booked", "payment.voided"])],
)
def test_a_void_is_told_only_to_who_may_have_heard_of_the_payment_and_after_that(
    cast, bill, systems, condition, told, types
):
    systems.condition |= {REAL_TIME.key: condition, WEBHOOK.key: condition}
    payment = pay(bill, 1500)
    run_tasks()
    void(cast, payment)
    systems.condition.clear()

    retry()

    assert (amounts(systems), [kind for kind, _amount in events(systems)]) == (told, types)
    assert not Payment.objects.get().has_news


def test_a_restored_payment_is_told_again_under_a_serial_of_its_own(cast, bill, systems):
    payment = pay(bill, 1500)
    run_tasks()
    dispute = void(cast, payment)
    run_tasks()

    decide(cast, dispute, "keep")
    run_tasks()

    assert amounts(systems) == [1500, -1500, 1500]
    assert systems.paid_by_webhooks() == {bill.number: 1500}


def test_a_reversal_that_came_first_is_noticed_after_its_payment(bill, systems):
    for amount, moment in ((-1500, "09:01"), (1500, "09:00")):
        pay(bill, amount, occurred_at=at(f"2026-12-18 {moment}"))
        run_tasks()

    assert amounts(systems) == [1500, -1500]
    assert events(systems) == [
        ("payment.unmatched", -1500),
        ("payment.booked", 1500),
        ("payment.reversed", -1500),
    ]


def test_unmatched_money_and_its_reversal_both_have_a_webhook(bill, systems):
    mistyped = {"to": "9912339389893"}
    upload(statement(line(1, 700, 100_700, **mistyped), line(2, -700, 100_000, **mistyped)))

    assert sorted(events(systems)) == [("payment.unmatched", -700), ("payment.unmatched", 700)]


def test_a_day_goes_again_when_a_line_is_completed_and_not_otherwise(systems):
    intake.receive_notice(notice(RECORD, whole=False))
    tick("18 16:15", "18 18:01", "19 00:15")
    assert copies_of_friday(systems) == [1, 1]

    upload(statement(RECORD))
    tick("19 02:15", "19 04:15")

    assert [friday(systems, way) for way in FILES] == [[(7, 1500)]] * 2
    assert copies_of_friday(systems) == [2, 2]


def test_a_voided_line_leaves_the_earlier_file_that_held_it_too(cast, bill, systems):
    payment = pay(bill, 1500, occurred_at=at("2026-12-18 17:30"))
    tick("18 18:15", "19 00:15")
    assert len(friday(systems, SCHEDULED_FILE)) == 1

    void(cast, payment)
    tick("19 02:15")

    assert systems.files(SCHEDULED_FILE) == {"01151218": [], "01151219": []}


def test_days_wait_for_an_inactive_endpoint_and_only_the_latest_copy_goes(systems):
    Endpoint.objects.update(is_active=False)
    tick("18 16:15", "18 18:01")
    upload(statement(RECORD))
    tick("19 00:15")

    Endpoint.objects.update(is_active=True)
    retry()

    assert [friday(systems, way) for way in FILES] == [[(7, 1500)]] * 2
    assert copies_of_friday(systems) == [1, 1]


def test_a_day_whose_attempts_ran_out_goes_again(systems):
    upload(statement(RECORD))
    systems.condition |= {way.key: DOWN for way in FILES}
    tick("18 22:15")
    Delivery.objects.exclude(file=None).update(state="failed")
    systems.condition |= {way.key: UP for way in FILES}

    tick("19 00:15")

    assert [friday(systems, way) for way in FILES] == [[(7, 1500)]] * 2
    assert not Delivery.objects.filter(state="failed").exists()


def upgrade():
    """Forget what the first release did not record, and let the migration fill it in."""
    SentDay.objects.all().delete()
    DailyTotal.objects.update(revision=0)
    Timetable.objects.update(last_change_at=DailyTotal.objects.latest("changed_at").changed_at)
    Payment.objects.update(live_sequence=None)
    Payment.objects.filter(outcome="voided").update(sequence=None)
    Conflict.objects.update(cause="differs", remedy_in_force="", booked_as=None)
    migration = import_module("apps.collection.migrations.0003_record_what_was_decided_and_sent")
    with connection.schema_editor(atomic=False) as editor:
        migration.fill_in(apps, editor)


@pytest.mark.parametrize("last_tick", ["18 22:15", "19 00:15"])
def test_an_upgrade_sends_no_day_again(systems, last_tick):
    upload(statement(RECORD))
    tick("18 22:15", last_tick)

    upgrade()
    tick("19 02:15", "19 04:15")

    assert copies_of_friday(systems) == [1, 1]


def test_an_upgrade_sends_a_day_that_was_passed_over(systems):
    tick("18 22:15", "19 00:15")
    upload(statement(RECORD))

    upgrade()
    tick("19 02:15", "19 04:15")

    assert [friday(systems, way) for way in FILES] == [[(7, 1500)]] * 2
    assert copies_of_friday(systems) == [2, 2]


def test_decisions_from_before_an_upgrade_stand_and_can_be_undone(cast, bill):
    reports = [notice(line(1, amount, 100_000 + amount)) for amount in (500, 600)]
    reports.append(notice(line(2, 70, 100_670, time="100000")))
    for body in reports:
        intake.receive_notice(body)
    replaced = Conflict.objects.get()
    decide(cast, replaced, "replace")
    dispute = void(cast, Payment.objects.get(amount=70))

    upgrade()
    for body in reports:
        intake.receive_notice(body)
    assert (paid_to(bill), Conflict.objects.count()) == ([600], 2)
    for conflict in (replaced, dispute):
        decide(cast, conflict, "keep")

    assert (paid_to(bill), dispute.is_dispute, faults()) == ([570], True, [])
