"""Names, waiting, validity, evidence, and what is kept."""

import hashlib
import json
from datetime import date, datetime, timedelta

import pytest
import time_machine
from django.db import IntegrityError, connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from apps.approvals.models import Approval
from apps.audit.selectors import history_of
from apps.consents import navigation, selectors, tasks, verification
from apps.consents.models import Consent, Package, Reply, Validity
from apps.consents.services import evidence, review
from apps.customers.models import Customer
from apps.desk.entries import Finder
from apps.operations.retention import erase_before
from apps.pages.menu import Tile
from apps.sandbox import mailbox, wiring
from apps.taiwan.dates import TAIPEI
from apps.transport.models import Delivery, StoredFile
from apps.transport.webhooks import WEBHOOK
from tests.background import run_tasks
from tests.consents import samples
from tests.consents.desk import Desk
from tests.visitors import api_client


def at(*moment):
    return time_machine.travel(datetime(*moment, tzinfo=TAIPEI))


def desk_now(cast):
    desk = Desk(cast)
    desk.set_up()
    return desk


def ask(api, **changes):
    question = {"id_number": "A123456789", "business_type": "L", "purpose": "A"} | changes
    answer = api.post("/api/v1/consents/may-query/", question).json()
    assert answer["allowed"] is (answer["reason"] == "allowed")
    return answer["reason"]


def test_names_count_up_and_start_again_at_taipei_midnight(cast):
    with at(2026, 12, 18, 23, 59):
        desk = desk_now(cast)
        desk.sent()
        desk.sent()
    with at(2026, 12, 19, 0, 0, 1):
        desk.sent()
    with at(2026, 12, 18, 23, 59, 59):  # A server whose clock is behind.
        last = desk.sent().packages.get()
    assert sorted(map(str, Package.objects.all())) == [
        "9901151218001.egov.ag1",
        "9901151218002.egov.ag1",
        "9901151218003.egov.ag1",
        "9901151219001.egov.ag1",
    ]
    with pytest.raises(IntegrityError, match="package_name"):
        Package.objects.create(consent=last.consent, stem=last.stem, file=last.file)


def test_a_name_that_jcic_has_answered_already_is_passed_over(cast):
    with at(2026, 12, 18, 10):
        desk = desk_now(cast)
        desk.hand_in("9901151218001.egres", samples.reply("0000"))
        assert desk.sent().packages.get().stem == "9901151218002"


@pytest.mark.parametrize(
    ("code", "waits"),
    [
        # The 25th is a holiday, and then comes a weekend.
        ("8000", {20: (0, False), 23: (3, False), 24: (4, True), 27: (4, True)}),
        (None, {21: (1, False), 22: (2, True)}),
    ],
)
def test_waiting_is_counted_in_business_days_and_alerted_once(cast, code, waits):
    with at(2026, 12, 18, 16):
        desk, api = desk_now(cast), api_client(cast)
        consent = desk.sent()
        if code:
            desk.answer(consent, code)
    for day, (age, overdue) in waits.items():
        with at(2026, 12, day, 9):
            shown = api.get(f"/api/v1/consents/{consent.pk}/").json()
            assert (shown["business_days_waiting"], shown["is_overdue"]) == (age, overdue)
            assert Consent.objects.filter(selectors.current_clock().overdue).exists() is overdue
            tasks.alert_when_overdue()
        notes = [str(event.note) for event in history_of(consent)]
        assert notes.count("JCIC's answer is overdue.") == overdue


def test_validity_follows_taipei_days_apart_from_the_state(desk):
    consent = desk.accepted(start_date=date(2027, 1, 1), end_date=date(2027, 3, 31))
    for day, validity, reason in [
        ((2026, 12, 31, 23, 59), "not_yet", "not_yet"),
        ((2027, 1, 1), "in_force", "allowed"),
        ((2027, 3, 1), "in_force", "allowed"),
        ((2027, 3, 2), "expiring", "allowed"),
        ((2027, 3, 31, 23, 59), "expiring", "allowed"),
        ((2027, 4, 1), "expired", "expired"),
    ]:
        with at(*day):
            today = timezone.localdate()
            listed = [v for v in Validity if Consent.objects.filter(Consent.having(v, today))]
            verdict = selectors.may_query(id_number="A123456789", business_type="L", purpose="A")
            assert (consent.state, consent.validity, listed) == ("accepted", validity, [validity])
            assert verdict.reason == reason


def test_one_call_says_whether_we_may_query(desk, api):
    assert ask(api) == "no_consent"
    consent = desk.sent()
    desk.answer(consent, "8000")
    assert ask(api) == "not_accepted"
    desk.answer(consent, "0000", at="11:00")
    assert ask(api) == ask(api, id_number="a123456789 ", purpose="B") == "allowed"
    assert ask(api, purpose="C") == ask(api, business_type="C") == "no_consent"
    assert ask(api, id_number="00000103") == "no_consent"
    api.post(f"/api/v1/consents/{consent.pk}/withdraw/", {"reason": "Asked to"})
    assert ask(api) == "withdrawn"


def test_withdrawing_stops_what_has_not_left(desk):
    waiting, queued, sent = desk.signed(), desk.approve(desk.signed()), desk.sent()
    for consent in (waiting, queued, sent):
        review.withdraw_consent(consent=consent, reason="Asked to", by=desk.cast.maker)
    desk.answer(sent, "0000")
    assert [c.state for c in (waiting, queued, sent)] == ["cancelled", "cancelled", "accepted"]
    assert selectors.sendings_of(queued).get().state == "cancelled"
    assert not Approval.objects.filter(state="pending").exists()
    assert not sent.allows_queries


def test_the_evidence_bundle_has_every_file_its_hash_and_who_did_what(desk, api):
    consent = desk.deliver(desk.approve(desk.paper()))
    desk.answer(consent, "8000")
    desk.answer(consent, "0000", at="11:00")
    stem = consent.packages.get().stem
    files = samples.unzipped(api.get(f"/api/v1/consents/{consent.pk}/evidence/").content)
    sums = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}
    assert files["original.jpg"] == samples.scan()
    assert samples.unzipped(files[f"sent/{stem}.egov.ag1"])["image.jpeg"] == files["image.jpeg"]
    assert [json.loads(files[f"replies/{n}/{stem}.egres"])["code"] for n in (1, 2)] == [
        "8000",
        "0000",
    ]
    steps = [
        (event["state"], event["by"]) for event in json.loads(files["manifest.json"])["events"]
    ]
    assert ("pending", "示範經辦 (jade-maker)") in steps
    assert ("approved", "示範覆核 (jade-checker)") in steps


def test_each_step_is_announced_to_the_webhook_with_the_number_masked(desk, site):
    wiring.connect_receiver(site, WEBHOOK)
    desk.accepted()
    run_tasks()
    heard = [json.loads(item.text) for item in reversed(mailbox.contents(site))]
    states = ["pending", "queued", "sent", "accepted"]
    assert [event["type"] for event in heard] == [f"consent.{state}" for state in states]
    assert heard[-1]["data"]["id_number"] == "A12****789"


def test_each_tile_counts_the_list_that_it_opens(desk, maker):
    for code in ("8000", "8000", "3001"):
        desk.answer(desk.sent(), code)
    desk.accepted(end_date=timezone.localdate() + timedelta(days=5))
    late = Consent.objects.filter(pk=desk.sent().pk)
    late.update(waiting_since_at=timezone.now() - timedelta(days=20))
    tiles = [entry for entry in navigation.NAVIGATION if isinstance(entry, Tile)]
    counts = [tile.waiting(desk.cast.maker).count() for tile in tiles]
    listed = [len(maker.get(tile.url).context["rows"]) for tile in tiles]
    assert counts == listed == [2, 1, 1, 1]
    queues = [f"/consents/{queue}/?alert=overdue" for queue in ("manual-review", "unanswered")]
    assert [len(maker.get(url).context["rows"]) for url in queues] == [0, 1]


def test_lists_issue_no_query_per_row(desk, maker, api):
    def queries():
        with CaptureQueriesContext(connection) as made:
            maker.get("/consents/")
            maker.get("/consents/manual-review/")
            api.get("/api/v1/consents/")
        return len(
            [query for query in made if "consents_" in query["sql"] or "customers_" in query["sql"]]
        )

    desk.answer(desk.sent(), "8000")
    with_one = queries()
    desk.answer(desk.sent(id_number="00000103"), "8000")
    assert queries() == with_one


def test_a_consent_is_found_by_number_file_name_or_case_number(desk):
    consent, _other = desk.sent(reference="LOAN-7"), desk.sent(id_number="00000103")
    (finder,) = (entry for entry in navigation.NAVIGATION if isinstance(entry, Finder))
    for text in ("a123456789", f"{consent.packages.get().stem}.egres", "LOAN-7", consent.serial):
        assert list(finder.find(text)) == [consent]


def test_verify_notices_each_planted_fault(desk):
    pending, queued, accepted, retrying = (
        desk.signed(),
        desk.approve(desk.signed()),
        desk.accepted(),
        desk.sent(),
    )
    desk.answer(retrying, "9999")
    assert list(verification.consents_are_on_their_way()) == []
    Approval.objects.filter(subject_id=pending.pk).delete()
    Delivery.objects.filter(subject_id=queued.pk).update(state="cancelled")
    Consent.objects.filter(pk=retrying.pk).update(retry_at=timezone.now() - timedelta(hours=1))
    Reply.objects.filter(code="0000").delete()
    faulty = [line.split()[1] for line in verification.consents_are_on_their_way()]
    assert faulty == [str(consent.pk) for consent in (pending, queued, retrying, accepted)]


def test_retention_erases_what_has_ended_and_its_page_still_opens(desk, maker, api):
    today = timezone.localdate()
    ended = desk.accepted(end_date=today, reference="LOAN-7")
    abandoned = desk.draft(end_date=today)
    in_force = desk.accepted(id_number="00000103", name="示範公司")
    assert erase_before(timezone.now() + timedelta(days=2))["consents"] == 2
    run_tasks()
    for consent in (ended, abandoned):
        page = maker.get(consent.get_absolute_url())
        assert (page.status_code, "王大大" in page.text, "LOAN-7" in page.text) == (
            200,
            False,
            False,
        )
    assert api.get(f"/api/v1/consents/{ended.pk}/").json()["id_number"] == ""
    assert [reply.message for reply in Reply.objects.all()] == ["", "說明"]
    assert [customer.name for customer in Customer.objects.all()] == ["示範公司"]
    assert StoredFile.objects.filter(erased_at=None).count() == 4
    assert (
        len(samples.unzipped(evidence.evidence_bundle(consent=in_force, by=desk.cast.maker))) == 6
    )


def test_a_withdrawn_consent_is_no_longer_overdue(desk):
    consent = desk.sent()
    with time_machine.travel(timezone.now() + timedelta(days=20)):
        overdue = Consent.objects.filter(selectors.in_queue("overdue"))
        assert (overdue.count(), selectors.current_clock().is_overdue(consent)) == (1, True)
        review.withdraw_consent(consent=consent, reason="Given up", by=desk.cast.maker)
        assert (overdue.count(), selectors.current_clock().is_overdue(consent)) == (0, False)


def test_the_checker_is_told_once_that_the_period_has_ended(desk, checker):
    yesterday = timezone.localdate() - timedelta(days=1)
    waiting, late = desk.signed(), desk.signed(start_date=yesterday, end_date=yesterday)
    assert "period has ended" not in checker.get(waiting.get_absolute_url()).text
    Consent.objects.filter(pk=waiting.pk).update(start_date=yesterday, end_date=yesterday)
    for consent in (waiting, late):
        assert checker.get(consent.get_absolute_url()).text.count("period has ended") == 1
