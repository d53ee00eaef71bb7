from playwright.sync_api import expect

from tests.browser.portal import eventually
from tests.collection.books import line, statement

STATEMENT = statement(
    line(1, 1500, 101_500, to="9912339398892"),
    line(2, 200, 101_700, to="991230000014", time="101010"),
    line(3, 300, 101_400, to="", direction="DB", time="120000", summary="手續費"),
)


def issue(page, scheme, **fields):
    page.goto("/collection/accounts/issue/")
    page.get_by_label("Collection scheme").select_option(label=scheme)
    for label, value in fields.items():
        page.get_by_label(label).fill(value)
    page.get_by_role("button", name="Issue").click()
    page.wait_for_url("/collection/accounts/*-*/")
    return page.get_by_role("heading", level=1).inner_text().split()[0]


def upload(page, content):
    page.goto("/collection/payments/upload/")
    file = {"name": "01151218", "mimeType": "text/plain", "buffer": content}
    page.get_by_label("File", exact=True).set_input_files(file)
    page.get_by_role("button", name="Upload").click()


def test_a_bill_is_issued_and_paid_by_a_statement_once(page_of):
    maker = page_of("jade-maker")
    assert issue(maker, "99123 單筆繳費", Reference="3939889", Amount="1,500") == "9912339398892"

    upload(maker, STATEMENT)
    expect(maker.locator(".notice.good")).to_have_text("Lines booked: 3. Booked before: 0.")
    expect(maker.get_by_role("heading", name="Problems")).to_have_count(0)
    upload(maker, STATEMENT)
    expect(maker.get_by_text("This file was applied before. Nothing has changed.")).to_be_visible()

    maker.goto("/ledger/")
    expect(maker.get_by_text("The books balance")).to_be_visible()
    maker.goto("/collection/reconciliation/?day=115/12/18")
    expect(maker.get_by_role("row", name="0000940000001")).to_contain_text("Agrees")
    merchant = page_of("school-viewer")
    merchant.goto("/collection/accounts/")
    expect(merchant.get_by_role("row", name="9912339398892")).to_contain_text("Paid in full")


def test_the_same_path_through_the_api(portal):
    api = portal.api()
    merchant = api.get("schemes/").json()["results"][0]["merchant"]
    opening = {"number": "0000940000077", "opening_balance": 100_000, "opening_date": "2026-12-01"}
    real = api.post("real-accounts/", json={"merchant": merchant, **opening}).json()
    rules = {"company_code": "99177", "reference_length": 7, "check_mode": "amount"}
    scheme = api.post(
        "schemes/", json={"real_account": real["id"], "name": "API", "channels": ["atm"], **rules}
    ).json()
    terms = {"scheme": scheme["id"], "reference": "3939889", "amount": 1500}
    bill = api.post("virtual-accounts/", json=terms).json()
    content = statement(line(1, 1500, 101_500, to=bill["number"]))
    files = {"file": ("01151218", content.replace(b"0000940000001", b"0000940000077"))}

    first = api.post("statements/", files=files)
    eventually(lambda: api.get(f"virtual-accounts/{bill['id']}/").json()["state"] == "paid")
    again = api.post("statements/", files=files)

    assert (first.status_code, again.status_code) == (202, 200)
    [payment] = api.get("payments/", params={"real_account": real["id"]}).json()["results"]
    assert (payment["amount"], payment["outcome"]) == (1500, "paid")
    books = api.get("ledger-accounts/", params={"limit": 500}).json()["results"]
    assert sum(book["balance"] for book in books) == 0


def test_a_payment_in_the_sandbox_comes_by_notice_and_file_and_reaches_the_merchant(
    page_of, portal
):
    merchant = page_of("school-admin")
    number = issue(merchant, "99125 學費", Amount="2400")
    bill_url = merchant.url

    merchant.goto("/sandbox/core-banking/")
    merchant.get_by_label("Virtual account").fill(number)
    merchant.get_by_label("Amount").fill("2400")
    merchant.get_by_label("Core banking then sends").select_option("short")
    merchant.get_by_role("button", name="Pay", exact=True).click()
    expect(merchant.get_by_text("It will be among the payments in a moment.")).to_be_visible()
    merchant.goto(bill_url)
    expect(merchant.get_by_role("heading", level=1)).to_contain_text("Paid in full")

    api, of_the_bill = portal.api(), {"virtual_account": bill_url.split("/")[-2]}

    def results(path, **params):
        return api.get(path, params=params).json()["results"]

    eventually(lambda: results("payments/", **of_the_bill)[0]["is_on_statement"])
    [payment] = results("payments/", **of_the_bill)
    delivered = {"route": "collection.real_time", "state": "delivered"}
    eventually(
        lambda: payment["id"] in [d["subject_id"] for d in results("deliveries/", **delivered)]
    )


def test_a_maker_matches_mistyped_money_and_a_checker_books_it(page_of):
    maker, checker = page_of("coral-maker"), page_of("coral-checker")
    maker.get_by_role("link", name="Unmatched money").click()
    maker.get_by_role("row", name="綠蔭示範社區").get_by_role("link").first.click()
    maker.get_by_role("link", name="Match, split or refund").click()
    maker.get_by_label("黃小安 · NT$1,800").first.fill("1800")
    maker.get_by_label("Reason").fill("The payer phoned.")
    maker.get_by_role("button", name="Submit for approval").click()
    maker.wait_for_url("/collection/payments/matches/*/")

    checker.goto(maker.url)
    checker.get_by_role("button", name="Approve").click()

    expect(checker.get_by_role("heading", level=1)).to_contain_text("Booked")
    checker.get_by_role("row", name="黃小安").get_by_role("link").first.click()
    expect(checker.get_by_role("heading", level=1)).to_contain_text("Paid in full")
