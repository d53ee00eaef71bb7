import re
from datetime import UTC, date, datetime

import httpx
import pytest
from tw_invoice import app_client, utils
from tw_invoice.exception import APIError

from apps.einvoice.formats import exports, receipts
from apps.einvoice.models import Carrier, Invoice
from apps.einvoice.services import carriers
from apps.sandbox.invoice_platform import demo, till
from tests.einvoice import conftest
from tests.einvoice.shopping import CODE, DRAWN_DAY, TODAY, WHOSE, fresh, held

world = conftest.world


@pytest.fixture
def independent(world, monkeypatch):
    """tw-invoice, pointed at the sandbox before it exists."""
    access = demo.describe(world.site, world.cast)["einvoice_sandbox"]

    def address(name):
        return access["url"] + httpx.URL(utils.build_api_url(name)).path

    monkeypatch.setattr(app_client, "build_api_url", address)
    client = app_client.AppAPIClient(
        access["app_id"], access["api_key"], skip_validation=True, timeout=30
    )
    client.session.trust_env = False
    return client


def test_an_independent_client_completes_its_eight_methods(world, independent):
    sold = world.sell(items=[["飯糰", 2, 35]])
    number, card = sold["number"], ("3J0002", world.barcode)
    proof = {"invoice_encrypt": till.check_of(sold), "seller_id": sold["seller"]}

    numbers = independent.get_lottery_numbers("11510")
    header = independent.get_invoice_header("Barcode", number, TODAY)
    detail = independent.get_invoice_detail("QRCode", number, TODAY, sold["random"], **proof)
    charities = independent.get_love_code("兒童")
    listed = independent.get_carrier_invoices_header(*card, TODAY, TODAY, CODE)
    carried = independent.get_carrier_invoices_detail(*card, number, TODAY, CODE)
    donation = independent.carrier_donate_invoice(*card, TODAY, number, "9901", CODE)
    linked = independent.get_aggregate_carrier(*card, CODE)

    assert (numbers["invoYm"], numbers["sixthPrizeAmt"]) == ("11510", "0000200")
    assert (header["invStatus"], detail["details"][0]["amount"]) == ("已確認", "70.00")
    assert ("v" in detail, charities["details"][0]["LoveCode"]) == (False, "9901")
    assert (listed["code"], listed["details"][0]["invDate"]["year"]) == (200, 115)
    assert (carried["amount"], donation["invStatus"], linked["carriers"]) == (70, "已捐贈", [])


def test_the_sandbox_refuses_what_the_platform_would(world, independent, monkeypatch):
    faults = {954: ("api_key", "wrong"), 998: ("app_id", "unknown"), 951: ("ts_tolerance", -600)}

    for code, fault in faults.items():
        with monkeypatch.context() as patch:
            patch.setattr(independent, *fault)
            with pytest.raises(APIError, match=str(code)):
                independent.get_aggregate_carrier("3J0002", world.barcode, CODE)
    with pytest.raises(APIError, match="903"):  # A list may not cross the end of a month.
        independent.get_carrier_invoices_header("3J0002", world.barcode, DRAWN_DAY, TODAY, CODE)


def test_each_hosted_page_does_its_work(world):
    sold, carrier, by = world.sell(), world.add_carrier(), world.cast.maker
    account = {"bankNo": "990", "accountNo": "001234567890", "rocID": "A123456789"}
    holder = {"winnerName": "王", "winnerPhone": "0200000000"}
    typed = {
        "register": {"phoneNo": "0912000009", "email": "a@example.com"},
        "link": {"cardType": "1K0001", "cardNo": "11112222", "verifyCode": "2222"},
        "account": {"cardNo": world.barcode, "cardEncrypt": CODE, **account, **holder},
        "donate": {sold["number"]: "on"},
    }

    for page, fields in typed.items():
        whose = {"carrier": carrier, "love_code": "9901"} if page != "register" else {}
        hand_off = carriers.hand_off(page=page, **whose, by=by)
        form = httpx.post(hand_off.url, data=hand_off.fields, trust_env=False).text
        visit = re.search(r'name="visit" value="(.*?)"', form)[1]
        done = httpx.post(hand_off.url, data={"visit": visit, **fields}, trust_env=False).text
        assert (CODE in form, 'role="status"' in done) == (False, True)

    assert world.sync().cards.get().number == "11112222"
    assert (held(sold).is_donated, world.holder()["account"]["bankNo"]) == (True, "990")


@pytest.mark.thorough
@pytest.mark.parametrize(
    "today", [date(2027, 1, 1), date(2027, 1, 24), date(2027, 1, 25), date(2028, 2, 29)], ids=str
)
def test_the_barcode_in_demo_json_has_a_winner_whatever_the_date(today, world, time_machine):
    demo.describe(world.site, world.cast)
    time_machine.move_to(datetime(today.year, today.month, today.day, 4, tzinfo=UTC))
    card = demo.describe(world.site, world.cast)["einvoice_sandbox"]
    terms = {"barcode": card["card_no"], "verification_code": card["verify_code"]}

    fresh(carriers.add_carrier(**terms, permission="Signed", **WHOSE, by=world.cast.maker))

    assert Invoice.objects.exclude(prize="").latest("issue_date").last_claim_date >= today


def test_the_sandboxs_pages_sell_void_and_suspend(world, maker):
    carrier = world.add_carrier()

    maker.post(
        "/sandbox/invoice-platform/", {"carrier": carrier.pk, "when": "drawn", "luck": "first"}
    )
    invoice = fresh(carrier).invoices.get()
    maker.post("/sandbox/invoice-platform/void/", {"number": invoice.number})
    world.sync()
    receipt = maker.post(
        "/sandbox/invoice-platform/", {"when": "today", "luck": "none"}, follow=True
    )
    maker.post("/sandbox/invoice-platform/behaviour/", {"times": 1, "is_suspended": "on"})
    world.sync()

    assert (invoice.prize_amount, fresh(invoice).state) == (200_000, "void")
    assert ":**********:" in receipt.text
    assert "(code 998)" in maker.get(Carrier.objects.get().get_absolute_url()).text


def test_a_late_upload_and_both_mails_can_be_rehearsed_from_the_pages(world, maker):
    carrier, at = world.add_carrier(), "/sandbox/invoice-platform/"
    maker.post(at, {"carrier": carrier.pk, "when": "drawn", "luck": "sixth", "oddity": "late"})
    assert not fresh(carrier).invoices.exists()
    with world.records() as known:
        [number] = known.invoices

    maker.post(f"{at}fate/", {"number": number, "fate": "uploaded"})
    maker.post(f"{at}behaviour/", {"times": 2, "mishap": "busy", "on": "carrierInvChk"})
    current, older = (
        maker.post(f"{at}mail/", {"barcode": world.barcode, "is_older": flag}).getvalue()
        for flag in ("", "on")
    )

    assert world.sync().invoices.get().outcome == "won"
    assert older.decode("cp950").startswith(f"M|開立|{number}|")
    assert exports.read(older).records == exports.read(current).records != []


@pytest.mark.parametrize("printing", till.Printing)
def test_each_way_of_printing_reads_back(printing, world):
    sold = world.sell(paper=True, items=[["95汽油", 2, 30], ["洗車", 1, 150]], printing=printing)

    [receipt] = receipts.read("\n".join(till.codes_of(sold)).encode()).records

    assert [(item.name, item.amount) for item in receipt.items] == [("95汽油", 60), ("洗車", 150)]
