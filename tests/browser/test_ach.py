from playwright.sync_api import expect

from tests.browser.portal import eventually

PAYER = {"payer_id": "A123456789", "payer_bank": "9920014", "transaction_code": "530"}


def fill(page, fields):
    for label, value in fields.items():
        page.get_by_label(label).fill(value)


def heading(page):
    return page.get_by_role("heading", level=1)


def approve(checker, url):
    checker.goto(url)
    checker.get_by_role("button", name="Approve").click()
    expect(heading(checker)).to_contain_text("Finished")


def batch_and_approve(maker, checker, what):
    maker.goto("/ach/batches/")
    maker.get_by_role("button", name=f"Batch the waiting {what}").click()
    maker.wait_for_url("/ach/batches/*-*/")
    approve(checker, maker.url)


def test_a_mandate_becomes_active_and_a_bill_is_debited(page_of, portal):
    merchant, maker, checker = map(page_of, ("school-admin", "jade-maker", "jade-checker"))
    merchant.goto("/ach/mandates/enter/")
    merchant.get_by_label("Debit bank").fill("琥珀 台中")
    expect(merchant.locator("#payer_bank-options option")).to_have_count(1)
    payer = {"Account holder": "示範扣款人", "ID or business number": "a123456789"}
    account = {"Debit bank": "9920025", "Account to debit": "１２３４５６７８９０"}
    fill(merchant, payer | account | {"Transaction code": "551", "User number": "WEB01"})
    scan = {"name": "form.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.7"}
    merchant.locator("[name=paper]").set_input_files(scan)
    merchant.get_by_role("button", name="Save").click()
    expect(heading(merchant)).to_contain_text("Awaiting verification")

    batch_and_approve(maker, checker, "requests")
    expect(heading(merchant)).to_contain_text("Active mandate")

    api = portal.api()
    scheme = next(s for s in api.get("schemes/").json()["results"] if s["company_code"] == "99125")
    terms = {"scheme": scheme["id"], "amount": 1234, "payer_name": "示範扣款人"}
    bill = api.post("virtual-accounts/", json=terms).json()
    merchant.get_by_role("link", name="Debit a bill").click()
    merchant.get_by_label("The bill's virtual account").fill("示範扣款")
    expect(merchant.locator("#bill-options option")).to_have_count(1)
    merchant.get_by_label("The bill's virtual account").fill(bill["number"])
    merchant.get_by_role("button", name="Save").click()
    expect(heading(merchant)).to_contain_text("Awaiting a batch")

    batch_and_approve(maker, checker, "debits")
    expect(heading(merchant)).to_contain_text("Debited")
    merchant.get_by_role("link", name=bill["number"]).click()
    expect(heading(merchant)).to_contain_text("Paid in full")

    maker.goto("/sandbox/clearing-house/")
    maker.get_by_role("button", name="Credit the settled debits").click()
    eventually(lambda: api.get("payments/?outcome=settlement&amount=1234").json()["results"])
    assert api.get(f"virtual-accounts/{bill['id']}/").json()["paid"] == 1234


def test_another_banks_request_is_verified_and_answered(page_of):
    maker, checker = page_of("coral-maker"), page_of("coral-checker")
    maker.goto("/sandbox/clearing-house/ask/")
    maker.get_by_label("User number").fill("WEB02")
    maker.get_by_role("button", name="Send the file").click()
    maker.wait_for_url("/ach/verifications/")

    eventually(lambda: maker.reload() and maker.get_by_role("link", name="WEB02").count())
    maker.get_by_role("link", name="WEB02").click()
    maker.get_by_role("link", name="Give the reply code").click()
    maker.get_by_label("Reply code").select_option("1")
    maker.get_by_role("button", name="Save").click()
    expect(heading(maker)).to_contain_text("Awaiting a batch")
    batch_and_approve(maker, checker, "replies")

    maker.goto("/sandbox/clearing-house/")
    eventually(lambda: maker.reload() and maker.get_by_role("row", name="WEB02 A 1").count())


def test_the_same_path_through_the_api(portal, page_of):
    api = portal.api()
    merchant = api.get("mandates/").json()["results"][0]["merchant"]
    typed = {
        "merchant": merchant,
        "payer_name": "示範",
        "payer_account": "55",
        "user_number": "API1",
    }
    mandate = api.post("mandates/", json=PAYER | typed).json()

    batch = api.post("ach-batches/", json={"kind": "ACHP02"}).json()
    approve(page_of("jade-checker"), f"/ach/batches/{batch['id']}/")

    assert api.get(f"mandates/{mandate['id']}/").json()["state"] == "active"
