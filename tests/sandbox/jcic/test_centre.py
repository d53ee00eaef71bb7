"""The portal and the sandbox's JCIC, over SFTP."""

import base64
import json
from datetime import timedelta
from urllib.parse import quote

import httpx
import pytest
import time_machine
from django.core.files.base import ContentFile
from django.utils import timezone

from apps.consents import selectors, tasks, verification
from apps.consents.models import Consent
from apps.consents.services import review, scanning, sending, signing
from apps.sandbox.faults import Fault, arm
from apps.sandbox.jcic import authority, centre, demo
from apps.sandbox.site import Site
from apps.transport import outbox
from tests.background import run_tasks, settle
from tests.consents import samples
from tests.consents.desk import Desk


@pytest.fixture
def desk(cast, site):
    demo.connect(site, cast)
    return Desk(cast)


def standing(site, consent, *, seconds_later=0):
    with time_machine.travel(timezone.now() + timedelta(seconds=seconds_later)):
        settle(site)
    consent.refresh_from_db()
    return consent.state, consent.code


def test_a_paper_consent_goes_8000_and_then_by_itself_0000(desk, site):
    consent = desk.approve(desk.paper())
    assert standing(site, consent) == ("manual_review", "8000")
    assert standing(site, consent, seconds_later=10) == ("accepted", "0000")


@pytest.mark.parametrize(
    ("verdicts", "code"), [("passes passes", "0000"), ("fails", "3001"), ("passes fails", "3002")]
)
def test_a_person_plays_the_first_and_second_reviewers(desk, site, maker, verdicts, code):
    maker.post("/sandbox/jcic/", {"holds": "on", "next_code": "8000"})
    consent = desk.approve(desk.signed())
    standing(site, consent)
    assert standing(site, consent, seconds_later=60) == ("manual_review", "8000")
    for reviewer, verdict in enumerate(verdicts.split(), start=1):
        url = f"/sandbox/jcic/packages/{consent.packages.get().stem}/review/{reviewer}/"
        maker.post(url, {verdict: ""})
    assert standing(site, consent, seconds_later=70)[1] == code


def test_it_answers_any_code_once_when_told(desk, site, maker):
    maker.post("/sandbox/jcic/", {"next_code": "4001"})
    assert standing(site, desk.approve(desk.signed())) == ("rejected", "4001")
    assert standing(site, desk.approve(desk.signed())) == ("accepted", "0000")


def test_an_unanswered_package_is_sent_again_under_its_own_name(desk, site):
    centre.instruct(site, "990", next_code=centre.NO_REPLY)
    consent = desk.approve(desk.signed())
    assert standing(site, consent) == ("sent", "")
    sending.send_again(consent=consent, reason="No reply", by=desk.cast.maker)
    assert (standing(site, consent), consent.packages.count()) == (("accepted", "0000"), 1)


def test_a_sending_in_doubt_is_settled_by_its_reply_and_not_repeated(desk, site):
    arm(site, Fault.LOSE_SFTP_REPLY)
    consent = desk.approve(desk.signed())
    run_tasks()
    assert selectors.sendings_of(consent).get().state == "unconfirmed"
    assert standing(site, consent) == ("accepted", "0000")
    assert selectors.sendings_of(consent).get().state == "delivered"


def test_a_consent_withdrawn_while_in_doubt_is_not_sent_again(desk, site):
    arm(site, Fault.LOSE_SFTP_REPLY)
    consent = desk.approve(desk.signed())
    run_tasks()
    (upload,) = (site.home("jcic-990") / "upload").iterdir()
    upload.unlink()  # It never arrived after all.
    review.withdraw_consent(consent=consent, reason="Asked to", by=desk.cast.maker)
    delivery = selectors.sendings_of(consent).get()
    outbox.send_again(delivery=delivery, reason="JCIC does not have it", by=desk.cast.maker)
    run_tasks()
    tasks.follow_up()
    assert (upload.exists(), standing(site, consent)) == (False, ("cancelled", ""))


@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda: samples.paper_package(idnBan="A123456780"), "1007"),
        (lambda: samples.zipped({"agreement.json": samples.agreement()}), "0122"),
        (lambda: b"not a zip", "9305"),
    ],
)
def test_it_verifies_what_it_receives(tmp_path, make, code):
    home = Site(tmp_path).home("jcic-990")
    (home / "upload/990112040500A.egov.ag1").write_bytes(make())
    centre.step(Site(tmp_path))
    assert json.loads((home / "download/990112040500A.egres").read_bytes())["code"] == code


@pytest.mark.thorough
def test_the_demo_has_work_for_everyone_and_every_page_opens(desk, site, checker):
    demo.seed(site, desk.cast)
    settle(site)
    assert set(Consent.objects.values_list("state", flat=True)) == {
        *("accepted", "manual_review", "sent", "rejected", "sent_back", "pending"),
        *("awaiting_scan", "awaiting_signature"),
    }
    assert {checker.get(c.get_absolute_url()).status_code for c in Consent.objects.all()} == {200}
    assert list(verification.consents_are_on_their_way()) == []


def test_it_replies_again_and_out_of_order_when_told(desk, site, maker):
    centre.instruct(site, "990", next_code=centre.NO_REPLY)
    consent = desk.approve(desk.signed())
    standing(site, consent)
    url = f"/sandbox/jcic/packages/{consent.packages.get().stem}/reply/"
    maker.post(url, {"code": "0000"})
    assert standing(site, consent, seconds_later=100) == ("accepted", "0000")
    maker.post(url, {"code": "3001", "is_delayed": "on"})
    standing(site, consent, seconds_later=200)
    assert [reply.effect for reply in selectors.replies_to(consent)] == ["applied", "late"]


def test_its_card_component_reads_a_form_and_counts_wrong_pins(site, maker):
    def sign(pin, tbs=None):
        tbs = tbs or quote(base64.b64encode(samples.agreement()))
        body = f'tbsPackage={{"pin": "{pin}", "tbs": "{tbs}"}}'
        answer = httpx.post(site.url("jcic/sign"), content=body, trust_env=False).json()
        return answer["ret_code"], answer.get("last_error")

    assert sign("123456") == (0, None)
    assert sign("123456", "ab+c") == (0x76600002, None)
    assert sign("12&456") == (0x7600000B, None)
    causes = [sign(pin)[1] for pin in ("0", "0", "0", "123456")]
    assert causes == [-2147483646, -2147483647, 0xA4, 0xA4]
    maker.post("/sandbox/jcic/reader/", {"has_card": "on", "tries_left": 3})
    assert sign("123456") == (0x76000031, None)


def test_a_card_under_the_renewed_root_with_another_dot_is_accepted(desk, site):
    consent = desk.draft(name="示範．樣本")
    agreement = signing.offer_agreement(consent=consent, by=desk.cast.maker)
    card = authority.Card.UNDER_THE_RENEWED_ROOT
    signed = authority.sign(site, agreement, name=consent.name, id_number="A123456789", card=card)
    signing.add_signature(consent=consent, envelope=signed, by=desk.cast.maker)
    assert standing(site, desk.approve(consent)) == ("accepted", "0000")


@pytest.mark.thorough
def test_a_ringed_form_from_the_copier_goes_to_the_checkers_eye(desk, maker):
    consent = desk.draft(kind="paper", purposes=["A"])
    scan = maker.get(f"/sandbox/jcic/scans/{consent.pk}/?mark=ring&setting=bilevel").getvalue()
    scanning.add_scan(consent=consent, scan=ContentFile(scan, "a.pdf"), by=desk.cast.maker)
    assert [found.code for found in consent.warnings] == ["not_checked", "bilevel"]
