"""Getting consents in: typed, printed and scanned, signed from a link, in bulk, and corrected."""

import base64
import html
import re
from dataclasses import replace
from datetime import timedelta
from itertools import product

import pytest
import time_machine
from django.core.files.base import ContentFile
from django.utils import timezone

from apps.approvals import services as approvals
from apps.approvals.selectors import pending_approval
from apps.consents import selectors
from apps.consents.models import Consent, FormTemplate
from apps.consents.routes import READY_MADE, SCANS
from apps.consents.services import entering, review, scanning, setup, signing
from apps.files.problems import UnsoundFileError
from apps.imports.models import Job
from apps.sandbox.counterparties import current_site
from apps.sandbox.jcic import authority, customer
from apps.tenancy.refusals import ConflictError, RefusedError
from apps.transport.models import IncomingFile
from apps.transport.storage import read_file
from tests.background import run_tasks
from tests.consents import samples
from tests.consents.desk import terms
from tests.visitors import anonymous

SIGN = "/consents/sign/"


def upload(content, name="scan.jpg"):
    return ContentFile(content, name)


def token_for(desk, consent):
    return signing.issue_link(consent=consent, by=desk.cast.maker).partition("#")[2]


def sign_on_page(token, card=authority.Card.GOOD, change=lambda content: content):
    page = anonymous().post(SIGN, {"token": token}).text
    content = change(base64.b64decode(re.search('data-to-be-signed="(.*?)"', page)[1]))
    envelope = authority.sign(
        current_site(), content, name="王大大", id_number="A123456789", card=card
    )
    return html.unescape(
        anonymous().post(SIGN, {"token": token, "envelope": envelope.decode()}).text
    )


def test_the_page_takes_roc_dates_and_full_width_and_keeps_the_original(desk, maker):
    original = samples.saved(samples.own_form(), "PNG", compress_level=1)
    typed = {"id_number": "ａ123456789", "start_date": "112/1/1", "end_date": "１１２/３/１"}
    maker.post("/consents/enter/", terms(kind="paper", scan=upload(original, "a.png"), **typed))
    consent = Consent.objects.get()
    assert (consent.state, consent.id_number, str(consent.end_date)) == (
        "pending",
        "A123456789",
        "2023-03-01",
    )
    assert read_file(consent.original) == original
    assert [warning.code for warning in consent.warnings] == ["not_checked", "period"]


def test_the_page_shows_every_fault_at_its_field_with_jcics_code(desk, maker):
    faulty = terms(kind="paper", id_number="A123456780", business_type="C", purposes=["C"])
    coarse = upload(samples.saved(samples.own_form().reduce(2)))
    errors = maker.post("/consents/enter/", faulty | {"scan": coarse}).context["form"].errors
    assert {name: found[0][-6:] for name, found in errors.items()} == {
        "id_number": "(1007)",
        "purposes": "(4006)",
        "scan": "(9307)",
    }


def test_the_api_gives_every_fault_with_jcics_code(desk, api):
    faulty = terms(business_type="X", purposes=[], end_date="2000-01-01", branch_code="0070001")
    problems = api.post("/api/v1/consents/", faulty).json()["problems"]
    assert [problem["code"] for problem in problems] == ["4004", "4005", "4002", "4001"]


def test_text_that_is_too_long_or_not_one_line_is_refused_at_its_field(desk):
    for field, text in product(["name", "reference"], ["王\n大大", "王大大\0", "王" * 61]):
        with pytest.raises((RefusedError, UnsoundFileError), match="on one line") as refusal:
            desk.draft(**{field: text})
        assert refusal.value.problems[0].field == field


def test_a_printed_form_finds_its_draft_and_no_other(desk):
    draft, other = desk.draft(kind="paper"), desk.draft(kind="paper", id_number="00000103")
    scan = customer.signed_form(draft, by=desk.cast.maker)
    with pytest.raises(UnsoundFileError, match="printed for another customer"):
        scanning.add_scan(consent=other, scan=scan, by=desk.cast.maker)
    incoming = desk.hand_in("0001.jpg", scan.open().read(), SCANS)
    draft.refresh_from_db()
    assert (incoming.state, draft.state, draft.boxes_agree, draft.warnings) == (
        "applied",
        "pending",
        True,
        [],
    )
    assert pending_approval(draft).maker_ids == [desk.cast.maker.id]


def test_other_ticks_are_refused_as_1014_until_the_consent_is_corrected(desk):
    draft = desk.draft(kind="paper")
    draft.purposes = ["A"]  # The customer ticks only this one.
    scan = customer.signed_form(draft, by=desk.cast.maker)
    with pytest.raises(UnsoundFileError) as refusal:
        scanning.add_scan(consent=draft, scan=scan, by=desk.cast.maker)
    assert [problem.code for problem in refusal.value.problems] == ["1014"]
    corrected = entering.correct_consent(
        consent=draft, purposes=["A"], scan=scan, by=desk.cast.maker
    )
    assert (draft.state, corrected.state, corrected.replaces) == ("cancelled", "pending", draft)


def test_an_admin_defines_a_template_and_it_is_then_checked(desk, admin):
    marking = admin.post(
        "/consents/settings/forms/add/", {"name": "Own", "scan": upload(samples.scan())}
    )
    places = {"A": "30, 200", "B": "85.5 199.5", "C": "140,250", "is_active": "on"}
    assert admin.post(marking.url, places).context["form"].errors == {
        "C": ["There is no empty square here."]
    }
    admin.post(marking.url, places | {"C": "140,200"})
    assert FormTemplate.objects.get().is_active
    with pytest.raises(UnsoundFileError, match="Box A was entered, but is not ticked"):
        desk.paper()


def test_one_scan_is_refused_twice_for_a_customer_and_flagged_for_another(desk):
    desk.paper()
    with pytest.raises(ConflictError, match="this very document"):
        desk.paper()
    assert "reused" in [warning.code for warning in desk.paper(id_number="00000103").warnings]


def test_a_rejected_consent_is_corrected_once_with_its_scan_and_history(desk, maker):
    rejected = desk.deliver(desk.approve(desk.paper()))
    desk.answer(rejected, "3001")
    maker.post(
        f"/consents/{rejected.pk}/correct/", terms(kind="paper", id_number="", purposes=["A"])
    )
    corrected = Consent.objects.get(replaces=rejected)
    rejected.refresh_from_db()
    assert (corrected.state, corrected.purposes, corrected.id_number) == (
        "pending",
        ["A"],
        "A123456789",
    )
    assert corrected.document_sha256 == rejected.document_sha256
    assert (rejected.state, rejected.needs_maker) == ("rejected", False)
    assert rejected.get_absolute_url() in maker.get(corrected.get_absolute_url()).text
    with pytest.raises(ConflictError):
        entering.correct_consent(consent=rejected, by=desk.cast.maker)


def test_a_correction_can_wait_for_a_new_form(desk, maker):
    old = desk.paper()
    maker.post(f"/consents/{old.pk}/correct/", terms(kind="paper", new_form="on"))
    new = Consent.objects.get(replaces=old)
    assert (new.state, new.document) == ("awaiting_scan", None)


def test_another_scan_of_a_withdrawn_form_is_warned_of(desk):
    review.withdraw_consent(consent=desk.paper(), reason="Asked to", by=desk.cast.maker)
    again = desk.paper(samples.saved(samples.own_form(), quality=60))
    assert [warning.code for warning in again.warnings] == ["not_checked", "withdrawn"]


def test_a_scan_that_ocr_cannot_read_is_marked_so_that_it_holds_up_no_other(desk):
    consent = desk.signed()  # Its document is no image.
    scanning.read_with_ocr(consent)
    consent.refresh_from_db()
    assert [doubt.message for doubt in consent.ocr_doubts] == ["OCR could not read this scan."]


def test_a_correction_keeps_the_turn_that_was_given_by_hand(desk, maker):
    first = desk.paper(turn=180)
    maker.post(f"/consents/{first.pk}/correct/", terms(kind="paper", reference="LOAN-7"))
    second = Consent.objects.get(replaces=first)
    third = entering.correct_consent(consent=second, turn=180, by=desk.cast.maker)
    assert first.document_sha256 == second.document_sha256 != third.document_sha256
    assert third.turn == 0


def test_a_customer_known_only_from_a_package_takes_the_first_real_name(desk):
    packaged = entering.take_package(name="a", content=samples.paper_package(), by=desk.cast.maker)
    assert packaged.customer.name == "A12****789"
    signed = desk.signed()
    assert (signed.customer.name, signed.warnings) == ("王大大", [])


def test_whoever_entered_it_cannot_approve_it_even_after_someone_else_resubmits(desk):
    consent, cast = desk.signed(), desk.cast
    approvals.send_back(approval=pending_approval(consent), reason="Look again", by=cast.checker)
    consent.refresh_from_db()
    review.submit_again(consent=consent, by=cast.admin)
    promoted = replace(cast.checker, id=cast.maker.id)
    with pytest.raises(RefusedError, match="You worked on this"):
        approvals.approve(approval=pending_approval(consent), by=promoted)


def test_a_link_works_once_and_only_its_hash_is_kept(desk):
    consent = desk.draft()
    token = token_for(desk, consent)
    assert token.partition(".")[2] not in str(Consent.objects.values().get())
    assert "Your signature has been verified" in sign_on_page(token)
    assert "This link has been used" in anonymous().post(SIGN, {"token": token}).text
    assert Consent.objects.get().state == "pending"


def test_a_link_that_is_old_replaced_or_altered_shows_nothing(desk, other_cast):
    consent = desk.draft()
    replaced, token = token_for(desk, consent), token_for(desk, consent)
    elsewhere = token.replace(desk.cast.bank.pk.hex, other_cast.bank.pk.hex)
    pages = [
        anonymous().post(SIGN, {"token": bad}) for bad in (replaced, token[:-1], elsewhere, "")
    ]
    with time_machine.travel(timezone.now() + timedelta(hours=73)):
        pages.append(anonymous().post(SIGN, {"token": token}))
    assert {page.context["stage"] for page in pages} == {"gone"}


def test_a_refused_signature_leaves_the_link_usable(desk):
    token = token_for(desk, desk.draft())
    assert "has been revoked" in sign_on_page(token, authority.Card.REVOKED)
    assert "not the agreement last shown" in sign_on_page(token, change=lambda json: json + b" ")
    assert "Your signature has been verified" in sign_on_page(token)


def test_a_bank_may_let_flawless_signed_consents_go_without_a_checker(desk):
    assert desk.signed().state == "pending"
    setup.change_policy(skips_checker=True, by=desk.cast.admin)
    assert desk.signed().state == "queued"
    assert desk.signed(name="王改名").state == "pending"
    assert desk.paper().state == "pending"


@pytest.mark.parametrize(
    "url", ["https://example.com/", "http://localhost@example.com/", "localhost"]
)
def test_the_pin_can_be_sent_only_to_the_customers_own_computer(cast, url):
    with pytest.raises(RefusedError, match="localhost or 127"):
        setup.change_policy(signer_url=url, by=cast.admin)


def test_ready_made_packages_each_get_a_result(desk, maker, openssl, trusting):
    from_a_mac = samples.unzipped(samples.paper_package()) | {"__MACOSX/._image.jpeg": b""}
    contents = [
        samples.zipped(from_a_mac),
        samples.zipped({"agreement.json": openssl.sign(samples.agreement())}),
        samples.paper_package(idnBan="A1"),
        samples.zipped({"agreement.json": samples.agreement({"serial": "B2"})}),
    ]
    files = [upload(c, f"990112040500{n}.egov.ag1") for n, c in enumerate(contents)]
    maker.post("/consents/upload/packages/", {"uploads": files})
    run_tasks()
    results = IncomingFile.objects.filter(route=READY_MADE.key).order_by("id")
    assert [result.state for result in results] == ["applied", "applied", "rejected", "rejected"]
    assert [result.problems[0].code for result in results[2:]] == ["1007", "0122"]
    assert list(Consent.objects.order_by("id").values_list("kind", "reference")) == [
        ("paper", "9901120405000"),
        ("electronic", "9901120405001"),
    ]


def test_a_spreadsheet_with_a_zip_of_scans_has_a_result_per_row(desk, api):
    sheet = (
        "身分證號,姓名,業務類別,授權項目,授權起始日,授權結束日,影像檔名\r\n"
        "A123456789,王大大,授信,a、b,112/1/1,112/3/1,王大大.JPG\r\n"
        "00000103,示範公司,C,ABC,112/1/1,112/3/1,two.jpg\r\n"
        "00000103,示範公司,L,A,112/1/1,112/3/1,missing.jpg\r\n"
    )
    scans = {
        "scans/XXXXXX.jpg": samples.scan(),
        "two.jpg": samples.scan(2),
        "__MACOSX/two.jpg": b"",
    }
    from_windows = samples.zipped(scans).replace(b"XXXXXX", "王大大".encode("cp950"))
    files = {"file": upload(sheet.encode("cp950"), "a.csv"), "attachment": upload(from_windows)}
    job = api.post("/api/v1/consent-imports/", files, format="multipart").json()["id"]
    run_tasks()
    assert not Consent.objects.exists()
    api.post(f"/api/v1/consent-imports/{job}/confirm/")
    run_tasks()
    rows = Job.objects.get().rows.order_by("line")
    assert [(row.state, [found.code for found in row.problems]) for row in rows] == [
        ("imported", []),
        ("faulty", ["4006"]),
        ("faulty", ["refused"]),
    ]
    assert (Consent.objects.get().purposes, Consent.objects.get().state) == (["A", "B"], "pending")


def test_what_is_cleared_on_the_correction_page_is_not_kept(desk, maker):
    url = f"/consents/{desk.draft(branch_code='9900025').pk}/correct/"
    page = maker.get(url)
    assert "A123456789" not in page.text
    shown = {field.name: field.value() or "" for field in page.context["form"]}
    assert "(4005)" in maker.post(url, shown | {"purposes": []}).text
    assert list(maker.post(url, shown | {"end_date": ""}).context["form"].errors) == ["end_date"]
    maker.post(url, shown | {"branch_code": ""})
    assert Consent.objects.latest("id").branch_code == desk.cast.bank.branch_code != "9900025"


def test_a_list_can_be_fetched_once_it_has_an_address(desk, admin):
    authority = selectors.all_authorities().get()
    url = authority.get_absolute_url()
    assert "Fetch the list now" not in admin.get(url).text
    admin.post(f"{url}edit/", {"list_url": "ca.example/all.crl"})
    assert selectors.all_authorities().get().list_url == "https://ca.example/all.crl"
    assert "Fetch the list now" in admin.get(url).text
