"""What the portal does with each code, and with replies that come oddly."""

from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from apps.consents import selectors, tasks
from apps.consents.formats.codes import CODES
from apps.consents.formats.replies import read_reply
from apps.consents.models import Reply
from apps.consents.services import entering, replies, review, sending, setup
from apps.tenancy.refusals import ConflictError
from apps.transport.endpoints import change_endpoint
from tests.consents import samples
from tests.consents.desk import undone

STATES = {
    "accepted": "0000",
    "manual_review": "8000",
    "retrying": "9999 2001 2003 3003 9305",
    "attention": "1001",
    "rejected": "0110 0120 0121 0122 0123 1002 1003 1005 1007 1009 1011 1013 1014 2002 3001 3002 "
    "4001 4002 4003 4004 4005 4006 9301 9302 9303 9304 9306 9307",
}
SPECIFIED = {code: state for state, codes in STATES.items() for code in codes.split()}


def retry(consent):
    with time_machine.travel(consent.retry_at + timedelta(seconds=1)):
        tasks.follow_up()
        tasks.follow_up()
    consent.refresh_from_db()


def effects():
    return list(Reply.objects.values_list("effect", flat=True))


def test_the_table_has_exactly_the_specifications_codes():
    assert set(CODES) == set(SPECIFIED)
    for codes in STATES.values():
        assert len({CODES[code].outcome for code in codes.split()}) == 1, codes


@pytest.mark.parametrize(
    "codes",
    [[some[:4] for some in STATES.values()], pytest.param(SPECIFIED, marks=pytest.mark.thorough)],
    ids=["one for each state", "all"],
)
def test_each_code_leads_to_its_state_and_says_what_to_do(desk, api, subtests, codes):
    consent = desk.sent()
    for code in [*codes, "7777"]:
        state = SPECIFIED.get(code, "attention")
        with subtests.test(code), undone(consent):
            desk.answer(consent, code)
            shown = api.get(f"/api/v1/consents/{consent.pk}/").json()
            assert (shown["state"], shown["code"]) == (state, code)
            assert shown["allows_queries"] is (code == "0000")
            assert shown["needs_maker"] is (state in ("rejected", "attention"))
            assert (shown["retry_at"] is not None) is (state == "retrying")
            assert entering.may_correct(consent) is (state in ("rejected", "attention"))
            assert shown["explanation"]["meaning"].endswith(".")
            assert shown["explanation"]["next_step"].endswith(".")


def test_replies_in_any_order_do_no_harm(desk, subtests):
    consent = desk.sent()
    for answers, state, expected in [
        ("8000@10:00 0000@11:00", "accepted", "applied applied"),
        ("8000@10:00 3002@11:00", "rejected", "applied applied"),
        ("8000@10:00 8000@11:00", "manual_review", "applied repeated"),
        ("8000@10:00 1001@11:00", "attention", "applied applied"),
        ("1001@11:00 8000@10:00 0000@12:00", "attention", "applied doubtful doubtful"),
        ("0000@11:00 8000@10:00", "accepted", "applied late"),
        ("0000@10:00 8000@11:00", "accepted", "applied late"),
        ("3001@10:00 8000@11:00", "rejected", "applied late"),
        ("0000@10:00 0000@11:00", "accepted", "applied repeated"),
        ("0000@10:00 1001@11:00", "accepted", "applied contradicts"),
        ("0000@11:00 3001@10:00", "accepted", "applied late"),
        ("8000@11:00 0000@10:00", "accepted", "applied applied"),
        ("3003@11:00 8000@10:00", "retrying", "applied late"),
        ("8000@10:00 9999@11:00 8000@12:00", "manual_review", "applied applied applied"),
        ("7777@10:00 0000@11:00", "accepted", "applied applied"),
        ("3001@10:00 0000@11:00 0000@12:00", "accepted", "applied applied repeated"),
        ("3001@11:00 0000@10:00", "rejected", "applied contradicts"),
    ]:
        with subtests.test(answers), undone(consent):
            desk.answer_in_turn(consent, answers)
            assert (consent.state, effects()) == (state, expected.split())


def test_a_rejection_after_acceptance_stops_queries_until_a_person_settles_it(desk, maker):
    consent = desk.accepted()
    desk.answer(consent, "3002", at="11:00")
    assert (consent.state, consent.allows_queries) == ("accepted", False)
    assert "replies contradict each other" in maker.get(consent.get_absolute_url()).text
    replies.settle_dispute(consent=consent, reason="Confirmed by phone", by=desk.cast.maker)
    assert consent.allows_queries


def test_a_reply_for_no_known_file_or_another_bank_changes_nothing(desk):
    consent = desk.sent()
    stray = desk.hand_in("9901120405ZZZ.egres", samples.reply("0000"))
    foreign = desk.hand_in(
        f"{consent.packages.get().stem}.egres", samples.reply("0000", bank="007")
    )
    consent.refresh_from_db()
    assert (stray.state, foreign.state, consent.state) == ("rejected", "rejected", "sent")
    assert stray.problems[0].message.startswith("No package of this name was sent from here.")


def test_a_reply_saved_under_a_browsers_copy_name_is_applied(desk):
    consent = desk.sent()
    incoming = desk.hand_in(f"{consent.packages.get().stem} (1).EGRES", samples.reply("0000"))
    assert str(incoming.summary) == "0000: JCIC has filed the consent."


def test_a_reply_proves_delivery(desk):
    consent = desk.approve(desk.signed())
    desk.answer(consent, "8000")
    assert consent.state == "manual_review"
    assert [delivery.state for delivery in selectors.sendings_of(consent)] == ["delivered"]


def test_a_passing_fault_is_retried_under_new_names_and_then_given_to_a_person(desk):
    setup.change_policy(most_retries=2, by=desk.cast.admin)
    consent = desk.sent()
    for _attempt in range(2):
        desk.answer(consent, "9999")
        tasks.follow_up()
        assert consent.retry_at > timezone.now()
        retry(consent)
    desk.answer(consent, "9999")
    assert (consent.state, consent.retry_at) == ("attention", None)
    assert len({package.stem for package in consent.packages.all()}) == 3


def test_a_further_sending_goes_only_where_the_checker_let_the_first_go(desk, subtests):
    consent = desk.sent()
    [first] = selectors.sendings_of(consent)
    elsewhere = {"protocol": "sftp", "host": "elsewhere.example", "username": "me"}
    elsewhere |= {"host_key": "SHA256:" + "A" * 43, "password": "mine"}
    change_endpoint(endpoint=first.endpoint, by=desk.cast.admin, **elsewhere)
    for code in (None, "1001", "9999"):
        with subtests.test(code), undone(consent):
            if code:
                desk.answer(consent, code)
            if code == "9999":
                with time_machine.travel(consent.retry_at):
                    sending.retry_if_due(consent)
            else:
                sending.send_again(consent=consent, reason="Once more", by=desk.cast.maker)
            _, again = selectors.sendings_of(consent)
            assert (again.destination, again.is_redirected) == (first.destination, True)


def test_only_an_acceptance_of_an_earlier_package_counts_and_it_stops_the_retry(desk):
    consent = desk.sent()
    desk.answer(consent, "9999")
    retry(consent)
    desk.answer(consent, "3001", at="11:00", package=0)
    assert consent.state == "queued"
    desk.answer(consent, "0000", at="12:00", package=0)
    deliveries = selectors.sendings_of(consent)
    assert (consent.state, [d.state for d in deliveries]) == (
        "accepted",
        ["delivered", "cancelled"],
    )


def test_1001_to_a_package_that_went_twice_answers_its_copy(desk, subtests):
    consent = desk.sent()
    sending.send_again(consent=consent, reason="No reply", by=desk.cast.maker)
    assert desk.deliver(consent).packages.count() == 1
    for answers, state, allows_queries in [
        ("1001@11:00", "attention", False),
        ("1001@11:00 8000@10:00", "manual_review", False),
        ("0000@10:00 1001@11:00", "accepted", True),
        ("8000@10:00 1001@11:00", "manual_review", False),
        ("1001@11:00 3001@10:00", "rejected", False),
    ]:
        with subtests.test(answers), undone(consent):
            desk.answer_in_turn(consent, answers)
            assert (consent.state, consent.allows_queries) == (state, allows_queries)


@pytest.mark.parametrize(
    ("message", "may_be_ours"),
    [("同一序號已成功進檔・序號重覆", True), ("同一檔名已成功進檔,檔名重覆", False)],
)
def test_1001_to_a_retry_can_be_ours_only_if_it_is_about_the_serial(desk, message, may_be_ours):
    consent = desk.sent()
    desk.answer(consent, "3003")
    retry(consent)
    desk.answer(consent, "1001", at="11:00", message=message)
    assert (consent.state, replies.why_not_settle(consent) is None) == ("attention", may_be_ours)


def test_1001_to_a_first_sending_is_never_taken_for_acceptance_however_often(desk):
    consent = desk.sent()
    desk.answer(consent, "1001")
    sending.send_again(consent=consent, reason="Try another name", by=desk.cast.maker)
    desk.answer(consent, "1001", at="11:00", message="同一序號已成功進檔・序號重覆")
    assert (consent.state, consent.packages.count()) == ("attention", 2)
    with pytest.raises(ConflictError):
        replies.settle_dispute(consent=consent, reason="Yes", accepted=True, by=desk.cast.maker)


def test_a_withdrawn_consent_is_not_retried(desk):
    consent = desk.sent()
    review.withdraw_consent(consent=consent, reason="Asked to", by=desk.cast.maker)
    desk.answer(consent, "9999")
    assert (consent.retry_at, sending.may_send_again(consent)) == (None, False)


@pytest.mark.parametrize("fraction", [":000000", ".000", ""])
def test_a_replys_time_is_read_with_or_without_its_fraction(fraction):
    reading = read_reply("x.egres", samples.reply("0000", time=f"2026-12-18-15:04:05{fraction}"))
    assert reading.records[0].issued_at.isoformat() == "2026-12-18T15:04:05+08:00"
