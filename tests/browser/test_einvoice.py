from playwright.sync_api import expect

from tests.browser.portal import eventually


def fill(page, fields):
    for label, value in fields.items():
        page.get_by_label(label).fill(value)


def test_from_a_registration_to_a_prize(page_of):
    maker = page_of("jade-maker")
    heading = maker.get_by_role("heading", level=1)
    maker.goto("/einvoice/carriers/register/")
    fill(
        maker,
        {
            "ID or business number": "A123456789",
            "Mobile phone": "0900555001",
            "Chosen verification code": "Abcd&123",
            "How the phone was checked": "One-time password",
            "The customer's permission": "Signed at the counter",
        },
    )
    maker.get_by_label("E-mail", exact=True).fill("ming@example.com")
    maker.get_by_role("button", name="Send to the platform").click()
    maker.get_by_role("link", name="Open the carrier").click()
    expect(heading).to_contain_text("In use")
    carrier_url = maker.url

    maker.goto("/sandbox/invoice-platform/?when=drawn&luck=fourth")
    maker.get_by_role("button", name="Buy something").click()
    maker.get_by_role("row", name="Fourth prize NT$4,000").get_by_role("link").click()
    expect(maker.get_by_text("It won. The prize can be claimed from")).to_be_visible()

    maker.goto(f"{carrier_url}hosted/")
    visited, steps = [], maker.evaluate("history.length")
    maker.on("request", lambda request: visited.append(request.url))
    maker.get_by_role("button", name="Continue").click()
    expect(heading).to_have_text("載具歸戶")
    assert not any("Abcd" in url or "?" in url for url in visited)
    assert maker.evaluate("history.length") == steps + 1


def test_a_barcode_is_added_and_its_winner_is_marked(page_of, portal):
    card, maker = portal.demo["einvoice_sandbox"], page_of("coral-maker")
    maker.goto("/einvoice/carriers/")
    maker.get_by_role("link", name="Add a mobile barcode").click()
    fill(
        maker,
        {
            "ID or business number": "A123456789",
            "Mobile barcode": card["card_no"],
            "Verification code": card["verify_code"],
            "The customer's permission": "Signed at the counter",
        },
    )
    maker.get_by_role("button", name="Add and sync").click()

    expect(maker.get_by_role("row", name="Sixth prize NT$200")).to_be_visible()


def test_the_same_path_through_the_api(portal):
    api, card = portal.api(), portal.demo["einvoice_sandbox"]
    terms = {"barcode": card["card_no"], "verification_code": card["verify_code"]}
    whose = {"id_number": "A123456789", "permission": "Signed at the counter"}

    carrier = api.post("carriers/", json=terms | whose).json()
    eventually(lambda: api.get(f"carriers/{carrier['id']}/").json()["synced_at"])

    won = api.get("invoices/", params={"carrier": carrier["id"], "outcome": "won"}).json()
    assert [invoice["prize_amount"] for invoice in won["results"]] == [200]
