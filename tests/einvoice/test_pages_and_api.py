import csv
import io

import pytest
import zxingcpp
from django.db import connection
from django.test.utils import CaptureQueriesContext
from PIL import Image

from apps.audit.selectors import history_of
from apps.einvoice.models import Carrier, Change, Connection, Invoice
from apps.einvoice.services import changes
from apps.sandbox.invoice_platform import demo
from apps.sandbox.invoice_platform.records import Mishap
from apps.tenancy.roles import Permission
from tests.background import run_tasks
from tests.einvoice.shopping import CODE, DRAWN_DAY, PHONE, WHOSE, fresh, held
from tests.einvoice.test_exports import MAIL
from tests.visitors import api_client

pytestmark = pytest.mark.usefixtures("world", "three_months")

SHOP = {"seller": "00001303", "seller_name": "示範書局"}
REQUESTS = {
    "link-card": {"card_type": "1H0001", "number": "55556666", "card_code": "6666"},
    "bind-account": {"institution": "990", "account": "001234567890", "phone": PHONE},
    "change-code": {"new_code": "Abcd5678"},
    "reset-code": {"phone": PHONE, "email": f"{PHONE}@example.com"},
}
PAGE_OF = {"link-card": "link", "bind-account": "account"}


def results(api, path):
    return api.get(f"/api/v1/{path}").json()["results"]


def exported(client, path):
    text = client.get(f"{path}&export=csv").getvalue().decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text)))[1:]


def test_a_barcode_is_added_through_the_api_and_comes_back_masked(world, api):
    sold = world.sell(DRAWN_DAY, "sixth", items=[["小說", 1, 320]])
    terms = {"barcode": world.barcode.lower(), "verification_code": CODE, "permission": "Signed"}

    added = api.post("/api/v1/carriers/", terms | WHOSE)
    run_tasks()
    again = api.post("/api/v1/carriers/", terms | WHOSE)

    [carrier], [winner] = results(api, "carriers/"), results(api, "winners/?claimable=true")
    assert (added.status_code, again.json()["problems"][0]["field"]) == (201, "barcode")
    assert (carrier["state"], carrier["barcode"][2:6]) == ("active", "****")
    assert CODE not in str(carrier)
    assert api.post("/api/v1/carriers/find/", terms).json() == carrier
    assert (winner["number"], winner["amount"]) == (sold["number"], "320")
    assert (winner["prize_amount"], winner["last_claim_date"]) == (200, "2027-03-05")


@pytest.mark.parametrize("through", ["page", "API"])
def test_each_change_can_be_asked_for(through, world, api, maker):
    carrier = world.add_carrier()

    for name, terms in REQUESTS.items():
        if through == "API":
            assert api.post(f"/api/v1/carriers/{carrier.pk}/{name}/", terms).status_code == 202
        else:
            maker.post(f"/einvoice/carriers/{carrier.pk}/{PAGE_OF.get(name, name)}/", terms)
        run_tasks()

    assert [change["state"] for change in results(api, "carrier-requests/")] == ["done"] * 4


@pytest.mark.parametrize("through", ["page", "API"])
def test_a_carrier_is_registered_used_and_removed(through, world, api, maker):
    def post(page, endpoint, data=None):
        if through == "API":
            api.post(f"/api/v1/{endpoint}/", data)
        else:
            maker.post(f"/einvoice/{page}/", data)
        run_tasks()

    contact = {"phone": "0912000002", "email": "a@example.com", "permission": "Signed"}
    post("carriers/register", "carriers/register", contact | WHOSE)
    carrier = Carrier.objects.get()
    world.barcode, at = carrier.barcode, f"carriers/{carrier.pk}"
    sold, code = world.sell(), {"verification_code": world.holder()["code"]}
    post(f"{at}/code", f"{at}/enter-code", code)
    post(*[f"invoices/{held(sold).pk}/donate"] * 2, {"love_code": "9901"})
    assert (fresh(carrier).state, held(sold).love_code) == ("active", "9901")

    post(*[f"{at}/remove"] * 2)
    assert not Invoice.objects.exists()
    post(*["carriers/add-by-phone"] * 2, contact | code | WHOSE)
    assert Carrier.objects.get().barcode == carrier.barcode


def test_a_person_settles_what_the_platform_cannot_be_asked_about(world, api, maker):
    carrier = world.add_carrier()
    world.arrange(Mishap.LOSE_REPLY, on="change")
    change = fresh(
        changes.reset_code(carrier=carrier, **REQUESTS["reset-code"], by=world.cast.maker)
    )

    assert "it is not sent again" in maker.get(change.get_absolute_url()).text
    assert api.post(f"/api/v1/carrier-requests/{change.pk}/ask-again/").status_code == 409
    assert "/reset-code/" not in maker.get(carrier.get_absolute_url()).text
    maker.post(f"{change.get_absolute_url()}settle/", {"reason": "No finding is given"})
    assert fresh(change).state == "unconfirmed"
    maker.post(f"{change.get_absolute_url()}settle/", {"was_made": "yes", "reason": "They phoned"})

    assert (fresh(change).state, fresh(carrier).state) == ("done", "needs_code")
    assert "/reset-code/" in maker.get(carrier.get_absolute_url()).text


def test_the_hand_off_holds_the_code_in_an_unstored_form_and_is_audited(world, maker):
    carrier = world.add_carrier()
    url = f"/einvoice/carriers/{carrier.pk}/hosted/"

    response = maker.post(url, {"page": "link"})
    without_right = api_client(world.cast, permissions=[Permission.EINVOICE_PREPARE])

    assert f'name="verifyCode" value="{CODE}"' in response.text
    assert (response.text.count(CODE), CODE in maker.get(url).text) == (1, False)
    assert "no-store" in response["Cache-Control"]
    assert history_of(carrier).last().verb == "revealed"
    hand_off = f"/api/v1/carriers/{carrier.pk}/hand-off/"
    assert without_right.post(hand_off, {"page": "link"}).status_code == 403


def test_the_drawn_barcode_scans_as_itself(world, api):
    picture = api.get(f"/api/v1/carriers/{world.add_carrier().pk}/barcode/").content

    image = Image.open(io.BytesIO(picture))
    [code] = zxingcpp.read_barcodes(image, zxingcpp.BarcodeFormat.Code39Std)

    assert code.text == world.barcode


def test_spending_leaves_out_voids_and_foreign_currencies(world, api, maker):
    world.sell(DRAWN_DAY, items=[["小說", 1, 320]], **SHOP)
    for changed in ({}, {}, {"is_void": True}):
        world.sell(items=[["原子筆", 2, 25]], **SHOP, **changed)
    foreign = world.sell(**SHOP)
    carrier = world.add_carrier()
    Invoice.objects.filter(number=foreign["number"]).update(currency="USD", amount="6.64")

    assert api.get("/api/v1/invoices/spending/").json() == {
        "months": [
            {"month": "2026-10-01", "count": 1, "total": "320"},
            {"month": "2026-12-01", "count": 2, "total": "100"},
        ],
        "sellers": [{"seller_name": "示範書局", "count": 3, "total": "420"}],
    }
    assert exported(maker, "/einvoice/spending/?since=115/11/01") == [
        ['="2026-12"', "示範書局", "2", "100.00"]
    ]
    page = maker.get(f"/einvoice/spending/?carrier={carrier.pk}").text
    assert ("<title>2026-11 NT$0</title>" in page, str(carrier) in page) == (True, True)
    assert exported(maker, "/einvoice/invoices/?sort=amount_or_zero")[0][3] == "6.64 USD"


def test_spending_pages_through_its_groups(world, maker):
    for n in range(3):
        world.sell(seller_name=f"示範{n}", items=[["茶", 1, 30 - n]])
    world.add_carrier()

    first = maker.get("/einvoice/spending/?limit=2")
    second = maker.get(first.context["next_url"])

    assert [row["total"] for page in (first, second) for row in page.context["rows"]] == [
        30,
        29,
        28,
    ]


def test_invoices_are_found_by_item_number_and_period(world, api, maker):
    novel = world.sell(DRAWN_DAY, items=[["推理小說", 1, 320]])
    world.sell(items=[["茶", 1, 30]])
    world.add_carrier()
    spaced = f"{novel['number'][:2].lower()}-{novel['number'][2:]}"

    for query in ("text=推理", f"text={spaced}", "period=11509", "outcome=lost"):
        assert [i["number"] for i in results(api, f"invoices/?{query}")] == [novel["number"]]
    assert held(novel).get_absolute_url() in maker.post("/desk/search/", {"text": spaced}).text


def test_paper_and_exports_come_in_by_page_and_api(world, api, maker):
    customer = world.add_carrier().customer
    typed = {"number": "ab-00000001", "issue_date": "115/12/01", "amount": "1200"}
    file = io.BytesIO(MAIL.encode("cp950"))
    file.name = "mail.csv"

    maker.post(f"/einvoice/invoices/add/?customer={customer.pk}", typed | {"way": "type"})
    same = api.post("/api/v1/invoices/", typed | {"customer": customer.pk}).json()
    upload = api.post("/api/v1/invoice-exports/", {"file": file, **WHOSE}, format="multipart")
    run_tasks()

    assert (upload.status_code, Invoice.objects.count()) == (202, 3)
    assert api.post(f"/api/v1/invoices/{same['id']}/remove/").status_code == 204
    assert Invoice.objects.count() == 2


def test_charities_are_searched_and_a_failure_is_said_at_the_field(world, api, maker):
    [charity] = api.get("/api/v1/love-codes/?q=動物").json()
    world.arrange(Mishap.FAIL, times=3)

    assert charity["love_code"] == "99025"
    assert "(code 500)" in maker.get("/einvoice/invoices/charities/?q=動物").text


def test_an_admin_changes_the_rate_without_typing_the_key_again(admin):
    before = Connection.objects.get()
    form = {"url": before.url, "profile": "current", "calls_per_minute": 6000}

    admin.post("/einvoice/platform/set-up/", form)
    page = admin.post(f"{before.get_absolute_url()}test/", follow=True).text

    assert (fresh(before).calls_per_minute, fresh(before).api_key) == (6000, before.api_key)
    assert "The platform accepts the AppID." in page
    assert before.api_key not in page


def test_no_list_queries_per_row(world, api, maker):
    pages = ("carriers", "invoices", "winners", "winners/draws", "requests", "spending")
    endpoints = ("carriers", "invoices", "winners", "draws", "carrier-requests")

    def grow_and_count(phone):
        with world.records() as records:
            world.barcode = demo.new_barcode(records, phone)
        world.sell(DRAWN_DAY, "sixth")
        sold = world.sell()
        world.add_carrier()
        changes.donate(invoice=held(sold), love_code="9901", by=world.cast.maker)
        api.get("/api/v1/carriers/"), maker.get("/")
        with CaptureQueriesContext(connection) as queries:
            responses = [maker.get(f"/einvoice/{page}/") for page in pages]
            responses += [api.get(f"/api/v1/{endpoint}/") for endpoint in endpoints]
        assert {response.status_code for response in responses} == {200}
        return sum(query["sql"].startswith("SELECT") for query in queries)

    assert grow_and_count("0912000011") == grow_and_count("0912000012")
    assert (Carrier.objects.count(), Change.objects.count()) == (2, 2)
