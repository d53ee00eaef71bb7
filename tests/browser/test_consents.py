"""Both kinds of consent through to 0000, from the browser and from the API."""

import base64
from datetime import date, timedelta

from playwright.sync_api import expect

from apps.sandbox.jcic import authority, card
from apps.sandbox.site import Site
from tests.browser.portal import eventually
from tests.consents import samples

TODAY = date.today()  # noqa: DTZ011 - a day either way changes nothing here
TERMS = {
    "id_number": "A123456789",
    "name": "王大大",
    "business_type": "L",
    "purposes": ["A", "B"],
    "start_date": str(TODAY - timedelta(days=2)),
    "end_date": str(TODAY + timedelta(days=60)),
}


def fill_in(page, kind):
    page.goto("/consents/enter/")
    page.get_by_label(kind, exact=True).check()
    page.get_by_label("ID or business number").fill("A123456789")
    page.get_by_label("Customer name").fill("王大大")
    page.get_by_label("A: latest yearly income").check()


def approve_by_keyboard(checker, url):
    checker.goto(url)
    checker.keyboard.press("a")
    checker.keyboard.press("Enter")
    expect(checker.get_by_text("Approved.", exact=True)).to_be_visible()


def signed_through_the_api(portal, api):
    path = f"consents/{api.post('consents/', json=TERMS | {'kind': 'electronic'}).json()['id']}"
    agreement = base64.b64decode(api.post(f"{path}/agreement/", json={}).json()["agreement"])
    site = Site(portal.data / "sandbox")
    envelope = authority.sign(site, agreement, name="王大大", id_number="A123456789").decode()
    return api.post(f"{path}/signature/", json={"envelope": envelope}).json()


def test_a_paper_consent_goes_8000_then_0000_from_the_page_and_from_the_api(portal, page_of):
    maker, checker, api = page_of("jade-maker"), page_of("jade-checker"), portal.api()
    fill_in(maker, "Paper")
    scan = {"name": "scan.jpg", "mimeType": "image/jpeg", "buffer": samples.scan()}
    maker.locator("[name=scan]").set_input_files(scan)
    maker.get_by_role("button", name="Check and save").click()
    expect(maker.locator("h1")).to_contain_text("Awaiting approval")
    expect(maker.get_by_alt_text("The signed form")).to_have_js_property("naturalWidth", 2480)
    posted = api.post("consents/", data=TERMS | {"kind": "paper"}, files={"scan": samples.scan(2)})
    path = f"consents/{posted.json()['id']}/"

    approve_by_keyboard(checker, f"/{path}")
    approve_by_keyboard(checker, maker.url)

    expect(checker.locator("h1")).to_contain_text("In manual review")
    expect(checker.locator("h1")).to_contain_text("Accepted by JCIC")
    steps = ["Awaiting approval", "Waiting to be sent", "In manual review", "Accepted by JCIC"]
    expect(checker.locator(".timeline strong")).to_contain_text(steps)
    eventually(lambda: api.get(path).json()["state"] == "accepted")
    (package,) = api.get(path).json()["packages"]
    assert [reply["code"] for reply in package["replies"]] == ["8000", "0000"]
    question = {"id_number": "A123456789", "business_type": "L", "purpose": "B"}
    assert api.post("consents/may-query/", json=question).json()["allowed"]


def test_a_customer_signs_from_a_link_and_jcic_answers_0000(portal, page_of):
    maker, checker = page_of("jade-maker"), page_of("jade-checker")
    fill_in(maker, "Electronic")
    maker.get_by_role("button", name="Check and save").click()
    expect(maker.locator("h1")).to_contain_text("Awaiting a signature")
    consent_url = maker.url
    maker.get_by_role("button", name="Issue a signing link").click()
    link = maker.locator(".secret").inner_text()

    customer, sent = maker, []
    customer.context.clear_cookies(name="sessionid")
    customer.on("request", lambda request: sent.append(request.post_data or ""))
    customer.goto(link)
    expect(customer.get_by_text("立書人王大大(A123456789)")).to_be_visible()
    assert customer.locator("#signing").get_attribute("data-signer").startswith("http://127.0.0.1:")
    for reader, pin, said in [
        ({"trusts_site": False}, "123456", "does not trust this site. Add 127.0.0.1"),
        ({"trusts_site": True, "has_card": False}, "123456", "No card was found"),
        ({"has_card": True}, "000000", "two tries left"),
        ({}, "000000", "one try left"),
        ({}, "000000", "The card is locked"),
        ({"tries_left": 3}, "222222", "revoked"),
        ({}, 'a+&%41"\\', "Thank you"),
    ]:
        with card.reader_of(Site(portal.data / "sandbox")) as computer:
            vars(computer).update(reader)
        assert "+" in customer.locator("#signing").get_attribute("data-to-be-signed")
        customer.get_by_label("Card PIN").fill(pin)
        customer.get_by_role("button", name="Agree and sign").click()
        expect(customer.get_by_text(said)).to_be_visible()

    assert not any("=222222" in body for body in sent)
    assert link.partition("#")[2] not in portal.log.read_text()
    approve_by_keyboard(checker, consent_url)
    expect(checker.get_by_text("0000: JCIC has filed the consent.").first).to_be_visible()


def test_consents_approved_at_the_same_moment_get_different_names(portal, page_of):
    api, checker = portal.api(), page_of("jade-checker")
    paths = [f"consents/{signed_through_the_api(portal, api)['id']}/" for _ in range(4)]
    forms = []
    for path in paths:
        checker.goto(f"/{path}")
        forms.append(checker.locator(".decision form").get_attribute("action"))
    checker.evaluate(
        """forms => Promise.all(forms.map(url => fetch(url, {
            method: "POST", body: new FormData(document.querySelector(".decision form"))
        })))""",
        forms,
    )
    eventually(lambda: all(api.get(path).json()["state"] == "accepted" for path in paths))
    assert len({api.get(path).json()["packages"][0]["name"] for path in paths}) == 4


def test_an_admin_marks_a_templates_boxes_by_clicking(page_of):
    admin = page_of("coral-admin")
    admin.goto("/consents/settings/forms/add/")
    admin.get_by_label("Name", exact=True).fill("Own form")
    blank = {"name": "blank.jpg", "mimeType": "image/jpeg", "buffer": samples.scan(3)}
    admin.locator("[name=scan]").set_input_files(blank)
    admin.get_by_role("button", name="Continue").click()
    form = admin.locator(".blank-form")
    admin.wait_for_load_state()
    scale = form.bounding_box()["width"] / 210
    for x, y in samples.OWN_BOXES.values():
        form.click(position={"x": x * scale, "y": y * scale})
    admin.get_by_role("button", name="Save").click()
    expect(admin.locator("h1")).to_have_text("Own form")
    assert round(float(admin.locator("[data-box=B]").get_attribute("cx"))) == 85
