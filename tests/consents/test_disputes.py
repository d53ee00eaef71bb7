"""Only JCIC's acceptance allows a query, and whatever is in doubt has a way out."""

from datetime import timedelta
from importlib import import_module
from itertools import permutations, product

import pytest
import time_machine
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from apps.audit.selectors import history_of
from apps.consents import selectors
from apps.consents.formats.rulings import Record, Word
from apps.consents.models import Consent, Reply
from apps.consents.services import entering, replies, sending
from apps.tenancy.refusals import ConflictError
from apps.tenancy.scope import no_scope
from tests.consents.desk import undone

ONE_OF_EACH_KIND = ("0000", "8000", "1001", "3001", "9999", "7777")


def has_accepted(issued, copies):
    """`issued` are the codes in JCIC's own order."""
    if "0000" not in issued:
        return False
    return "3001" not in issued[issued.index("0000") :] and issued.count("1001") < copies


def sent(desk, copies=1):
    consent = desk.sent()
    if copies == 2:
        sending.send_again(consent=consent, reason="No reply", by=desk.cast.maker)
        desk.deliver(consent)
    return consent


def settle(desk, consent, accepted):
    replies.settle_dispute(consent=consent, reason="Phoned", accepted=accepted, by=desk.cast.maker)


@pytest.mark.parametrize("copies", [1, 2])
def test_every_order_of_up_to_three_replies_comes_to_the_same(copies):
    now = timezone.now()
    for count in (1, 2, 3):
        for issued in product(ONE_OF_EACH_KIND, repeat=count):
            words = [Word(0, code, now + timedelta(hours=n)) for n, code in enumerate(issued)]
            records = [Record(order, {0: copies}) for order in permutations(words)]
            assert {record.is_accepted for record in records} == {has_accepted(issued, copies)}
            assert len({record.ruling for record in records}) == 1, issued


@pytest.mark.thorough
@pytest.mark.parametrize("copies", [1, 2])
def test_no_order_of_up_to_three_replies_allows_what_jcic_has_not_accepted(desk, copies):
    consent = sent(desk, copies)

    def try_each_next(heard):
        for hour, code in product({10, 11, 12} - heard.keys(), ONE_OF_EACH_KIND):
            so_far = heard | {hour: code}
            with undone(consent):
                desk.answer(consent, code, at=f"{hour}:00")
                issued = [so_far[at] for at in sorted(so_far)]
                assert consent.allows_queries is has_accepted(issued, copies), so_far
                is_in_hand = consent.state in ("manual_review", "retrying") or consent.needs_maker
                assert consent.allows_queries or is_in_hand, so_far
                try_each_next(so_far)

    try_each_next({})


def test_a_dispute_is_settled_for_either_reply(desk, subtests):
    consent = sent(desk)
    for answers, accepted, state, code in [
        ("0000@10:00 3002@11:00", True, "accepted", "0000"),
        ("0000@10:00 3002@11:00", False, "rejected", "3002"),
        ("3002@11:00 0000@10:00", True, "accepted", "0000"),
        ("3002@11:00 0000@10:00", False, "rejected", "3002"),
        ("3002@11:00 0000@10:00", None, "rejected", "3002"),
        ("0000@10:00 1001@11:00", False, "attention", "1001"),
        ("1001@11:00 0000@10:00", True, "accepted", "0000"),
    ]:
        with subtests.test(f"{answers} {accepted}"), undone(consent):
            desk.answer_in_turn(consent, answers)
            assert not consent.allows_queries
            settle(desk, consent, accepted)
            assert (consent.state, consent.code) == (state, code)
            assert (consent.allows_queries, replies.is_disputed(consent)) == (bool(accepted), False)
            assert entering.may_correct(consent) is not bool(accepted)


def test_the_page_and_the_api_both_take_jcics_word(desk, maker, api):
    consent = sent(desk)
    desk.answer_in_turn(consent, "0000@10:00 3002@11:00")
    with undone(consent):
        maker.post(f"/consents/{consent.pk}/settle/", {"reason": "Phoned", "accepted": "False"})
        assert Consent.objects.get().state == "rejected"
    answer = api.post(f"/api/v1/consents/{consent.pk}/settle/", {"reason": "x", "accepted": False})
    assert answer.json()["state"] == "rejected"


@pytest.mark.parametrize(("accepted", "code"), [(True, "3002"), (False, "0000")])
def test_a_new_reply_against_a_settlement_opens_the_dispute_again(desk, accepted, code):
    consent = sent(desk)
    desk.answer_in_turn(consent, "0000@10:00 3002@11:00")
    settle(desk, consent, accepted)
    desk.answer(consent, code, at="12:00")
    assert (consent.allows_queries, replies.is_disputed(consent)) == (False, True)


def test_a_corrected_consent_is_not_revived(desk):
    consent = sent(desk)
    desk.answer(consent, "3001")
    entering.correct_consent(consent=consent, by=desk.cast.maker)
    desk.answer(consent, "0000", at="11:00")
    with pytest.raises(ConflictError, match="taken this one's place"):
        settle(desk, consent, True)
    assert consent.state == "rejected"


def test_1001_to_a_second_copy_needs_jcics_word(desk, maker):
    consent = sent(desk, copies=2)
    desk.answer(consent, "1001")
    assert "That may be this very consent" in maker.get(consent.get_absolute_url()).text
    settle(desk, consent, True)
    assert consent.allows_queries
    desk.answer(consent, "8000", at="11:00")
    assert not consent.allows_queries
    settle(desk, consent, False)
    assert consent.state == "manual_review"


@pytest.mark.parametrize("order", [1, -1])
def test_an_earlier_package_accepted_and_then_refused_allows_nothing(desk, order):
    consent = sent(desk)
    desk.answer(consent, "7777", at="09:00")
    sending.send_again(consent=consent, reason="Once more", by=desk.cast.maker)
    for code, at in [("0000", "10:00"), ("3002", "11:00")][::order]:
        desk.answer(consent, code, at=at, package=0)
    assert (consent.allows_queries, replies.is_disputed(consent)) == (False, True)


def test_an_overdue_review_goes_again_under_a_new_name(desk):
    consent = sent(desk)
    desk.answer(consent, "8000")
    with pytest.raises(ConflictError, match="once the review is overdue"):
        sending.send_again(consent=consent, reason="Impatient", by=desk.cast.maker)
    Consent.objects.update(waiting_since_at=timezone.now() - timedelta(days=20))
    sending.send_again(consent=consent, reason="JCIC lost it", by=desk.cast.maker)
    desk.answer(desk.deliver(consent), "0000", at="11:00")
    assert (consent.packages.count(), consent.allows_queries) == (2, True)


def test_the_upgrade_stops_queries_that_no_reply_allows(desk, subtests):
    name = "0003_doubt_unproven_acceptances"
    upgrade = import_module(f"apps.consents.migrations.{name}").doubt_unproven_acceptances
    models = MigrationLoader(connection).project_state(("consents", name)).apps
    consent = sent(desk, copies=2)
    for answers, last_effect, state, needs_maker in [
        ("1001@10:00", "applied", "attention", True),
        ("1001@10:00 8000@11:00", "late", "manual_review", False),
        ("0000@10:00 3001@11:00", "late", "accepted", True),
        ("1001@10:00 1001@11:00 0000@12:00", "late", "accepted", True),
        ("1001@10:00 0000@11:00", "late", "accepted", False),
        ("9999@10:00 0000@11:00", "applied", "accepted", False),
        ("0000@10:00 3001@11:00", "contradicts", "accepted", False),  # A maker has settled it.
    ]:
        with subtests.test(f"{answers} {last_effect}"), undone(consent):
            desk.answer_in_turn(consent, answers)
            Reply.objects.filter(pk=Reply.objects.last().pk).update(effect=last_effect)
            Consent.objects.update(state="accepted", needs_maker=False, waiting_since_at=None)
            with no_scope():
                upgrade(models, None)
            consent.refresh_from_db()
            assert (consent.state, consent.needs_maker) == (state, needs_maker)
            is_told = "do not show" in str(history_of(consent).last().note)
            assert is_told is not consent.allows_queries
            with time_machine.travel(timezone.now() + timedelta(days=20)):
                is_overdue = selectors.current_clock().is_overdue(consent)
            assert is_overdue or consent.allows_queries or not replies.why_not_settle(consent)
