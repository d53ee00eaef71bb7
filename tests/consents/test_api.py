"""Each step that a maker can take on a page, taken with a key."""

import base64

from django.core.files.base import ContentFile

from apps.approvals import services as approvals
from apps.approvals.selectors import pending_approval
from apps.audit.selectors import history_of
from apps.consents import ocr
from apps.consents.formats.paper import printing, scans
from apps.consents.models import Consent
from apps.sandbox.jcic.customer import sign, tick
from apps.tenancy.roles import Permission
from tests.background import run_tasks
from tests.consents import samples
from tests.consents.desk import terms
from tests.visitors import api_client

CONSENTS = "/api/v1/consents/"
REASON = {"reason": "Agreed by phone"}


def upload(api, url, **files):
    named = {field: ContentFile(content, name) for field, (name, content) in files.items()}
    return api.post(url, named, format="multipart").json()


def test_a_form_is_printed_and_its_scan_added(desk, api):
    url = f"{CONSENTS}{api.post(CONSENTS, terms(kind='paper')).json()['id']}/"
    page = scans.page_in(api.get(f"{url}form/").content).convert("L")
    tick(page, [printing.BOXES["A"], printing.BOXES["B"]])
    sign(page, "王大大")
    shown = upload(api, f"{url}scan/", scan=("a.jpg", samples.saved(page)))
    assert (shown["state"], shown["boxes_agree"], shown["warnings"]) == ("pending", True, [])


def test_the_banks_own_channel_has_our_agreement_signed(desk, api, openssl, trusting):
    url = f"{CONSENTS}{api.post(CONSENTS, terms()).json()['id']}/"
    offered = api.post(f"{url}agreement/", {"source_ip": "192.0.2.7"}).json()["agreement"]
    agreement = base64.b64decode(offered)
    envelope = base64.b64encode(openssl.sign(agreement)).decode()
    assert b'"sourceIp": "192.0.2.7"' in agreement
    assert api.post(f"{url}signature/", {"envelope": envelope}).json()["state"] == "pending"
    assert api.post(f"{url}signature/", {"envelope": envelope}).status_code == 409
    assert history_of(Consent.objects.get()).filter(verb="downloaded").count() == 1


def test_the_banks_own_channel_posts_an_agreement_that_it_wrote(desk, api, openssl, trusting):
    def post(card):
        envelope = base64.b64encode(openssl.sign(samples.agreement(), card)).decode()
        return api.post(f"{CONSENTS}signed/", {"envelope": envelope, "reference": "LOAN-7"}).json()

    assert [problem["code"] for problem in post("revoked")["problems"]] == ["0122"]
    assert post("good").items() >= {"serial": "KB21000081", "reference": "LOAN-7"}.items()


def test_what_shows_the_whole_number_needs_the_right_to_reveal(desk, api):
    limited = api_client(
        desk.cast, permissions=[Permission.CONSENTS_VIEW, Permission.CONSENTS_PREPARE]
    )
    to_sign, to_print = (f"{CONSENTS}{desk.draft(kind=k).pk}/" for k in ("electronic", "paper"))
    answers = [
        *(limited.post(f"{to_sign}{step}/") for step in ("signing-link", "agreement")),
        *(limited.get(f"{to_print}{file}/") for file in ("form", "evidence")),
    ]
    assert [answer.status_code for answer in answers] == [403] * 4
    assert "/consents/sign/#" in api.post(f"{to_sign}signing-link/").json()["url"]


def test_one_that_was_sent_back_is_submitted_again_or_corrected(desk, api):
    consent = desk.signed(reference="LOAN-7")
    approvals.send_back(approval=pending_approval(consent), **REASON, by=desk.cast.checker)
    assert api.get(CONSENTS).json()["results"][0]["sent_back_reason"] == "Agreed by phone"
    assert str(history_of(consent).last().note) == "Agreed by phone"
    shown = api.post(f"{CONSENTS}{consent.pk}/submit/").json()
    assert (shown["state"], shown["sent_back_reason"], shown["replaced_by"]) == (
        "pending",
        None,
        None,
    )
    shown = api.post(f"{CONSENTS}{consent.pk}/correct/", {"purposes": ["A"]}).json()
    assert [shown[key] for key in ("state", "replaces", "purposes", "reference")] == [
        "awaiting_signature",
        str(consent.pk),
        ["A"],
        "LOAN-7",
    ]
    assert api.get(f"{CONSENTS}{consent.pk}/").json()["replaced_by"] == shown["id"]


def test_a_key_reads_the_settings_and_cannot_change_them(desk, api):
    assert api.get(f"{CONSENTS}settings/").json() == {
        "skips_checker": False,
        "review_days": 3,
        "reply_days": 1,
        "most_retries": 3,
        "largest_image_kb": 5120,
        "link_hours": 72,
        "signer_url": "http://localhost:61161/popupForm",
        "form_templates": [],
        "has_ocr": ocr.is_installed(),
    }
    assert api.post(f"{CONSENTS}settings/", {"skips_checker": True}).status_code == 405
    assert api.post("/api/v1/consent-authorities/").status_code == 405


def test_a_key_loads_only_a_list_that_the_authority_signed(desk, api, openssl):
    url = f"/api/v1/consent-authorities/{desk.trust(openssl.certificate('issuer')).pk}/"
    refused = upload(api, f"{url}revocations/", file=("a.crl", openssl.revocation_list("stranger")))
    assert (refused["status"], api.get(url).json()["has_current_list"]) == (400, False)
    shown = upload(api, f"{url}revocations/", file=("a.crl", openssl.revocation_list("issuer")))
    assert (shown["has_current_list"], shown["list_size"]) == (True, 1)


def test_replies_are_uploaded_and_what_they_leave_open_is_decided(desk, api):
    consent = desk.sent()
    name = f"{consent.packages.get().stem}.egres"
    upload(api, "/api/v1/consent-replies/", file=(name, samples.reply("7777")))
    run_tasks()
    shown = api.post(f"{CONSENTS}{consent.pk}/send-again/", REASON).json()
    assert (shown["state"], len(shown["packages"])) == ("queued", 2)
    assert shown["packages"][0]["replies"][0]["message"] == "說明"
    desk.answer(consent, "0000", at="11:00")
    desk.answer(consent, "3002", at="12:00")
    assert api.post(f"{CONSENTS}{consent.pk}/settle/", REASON).json()["allows_queries"]
