import re
from datetime import timedelta
from itertools import permutations

import pytest
from django.core.files.base import ContentFile
from django.utils import timezone

from apps.customers.models import Customer
from apps.einvoice import tasks, verification
from apps.einvoice.models import Carrier, Invoice
from apps.einvoice.selectors.invoices import spending
from apps.einvoice.services import erasure, importing, paper
from apps.sandbox import wiring
from apps.sandbox.invoice_platform import till
from apps.sandbox.invoice_platform.records import Mishap, winning_numbers
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import RefusedError
from apps.transport.webhooks import WEBHOOK
from tests.background import run_tasks
from tests.einvoice.shopping import DRAWN_DAY, NOW, TODAY, WHOSE, fresh, held
from tests.einvoice.test_exports import MAIL, download, row

pytestmark = pytest.mark.usefixtures("three_months")


def add(world, **given):
    return fresh(paper.add_paper_invoice(**given, **WHOSE, by=world.cast.maker))


def typed(sold, **changed):
    day = till.day_of(sold)
    return {"number": sold["number"], "issue_date": day, "random_code": sold["random"]} | changed


def upload(world, text, **whose):
    file = ContentFile(text.encode(), "export.csv")
    return fresh(importing.receive_export(file=file, **whose or WHOSE, by=world.cast.maker)[0])


@pytest.mark.parametrize("way", ["typing", "barcode", "QR codes", "photo"])
def test_a_paper_invoice_is_verified_and_checked_however_it_is_entered(way, world):
    sold = world.sell(DRAWN_DAY, "sixth", paper=True, items=[["小說", 1, 320], ["筆", 2, 25]])
    barcode, *qr_codes = till.codes_of(sold)
    given = {
        "typing": typed(sold),
        "barcode": {"scan": barcode, "issue_date": DRAWN_DAY},
        "QR codes": {"scan": "\r\n".join(qr_codes)},
        "photo": {"photo": ContentFile(till.picture_of(sold), "a.png")},
    }[way]

    invoice = add(world, **given)

    assert (invoice.state, invoice.amount, invoice.prize_amount) == ("issued", 370, 200)
    assert (invoice.seller_name, invoice.detail_queries) == (sold["seller_name"], 1)
    assert [item.name for item in invoice.items.all()] == ["小說", "筆"]
    assert add(world, **typed(sold)) == invoice


def test_a_wrong_random_code_is_told_from_an_unknown_invoice_and_can_be_corrected(world):
    sold = world.sell(paper=True, random="1234")

    assert add(world, **typed(sold, number="ZZ00000000")).state == "not_found"
    assert add(world, **typed(sold, random_code="9999")).state == "mismatched"
    assert add(world, **typed(sold)).state == "issued"
    assert held(sold).detail_queries == 2


def test_a_winning_number_gets_no_prize_until_the_platform_confirms_it(world, maker):
    wiring.connect_receiver(world.site, WEBHOOK)
    sold = world.sell(DRAWN_DAY, "first", paper=True, random="1234")

    invented = add(world, **typed(sold, number=f"ZZ{sold['number'][2:]}"), amount=50)
    mistyped = add(world, **typed(sold, random_code="9999"))
    assert [(i.outcome, i.prize) for i in (invented, mistyped)] == [("unproved", "")] * 2
    assert (world.announced(), list(spending(Invoice.objects.all(), "month"))) == ([], [])
    assert "gets no prize until" in maker.get(invented.get_absolute_url()).text

    assert add(world, **typed(sold)).outcome == "won"
    assert world.announced() == [("invoice.won", sold["number"], 200_000)]
    assert list(verification.prizes_agree_with_the_draws()) == []


@pytest.mark.parametrize("slip", [0, 3200])
def test_a_typed_amount_gives_way_to_the_platforms(slip, world):
    sold = world.sell(DRAWN_DAY, "sixth", paper=True, items=[["小說", 1, 320]])

    invoice = add(world, **typed(sold), amount=slip)

    assert (invoice.amount, invoice.prize_amount) == (320, 200)


def test_an_invoice_that_the_seller_has_not_uploaded_yet_is_asked_for_again(world, time_machine):
    invoice = add(world, number="SA00000001", issue_date=TODAY, random_code="1234")
    world.sell(paper=True, number="SA00000001", random="1234")

    time_machine.shift(timedelta(hours=13))
    tasks.sweep()

    assert (invoice.state, fresh(invoice).state) == ("not_found", "issued")


def test_retries_count_towards_the_99_queries_and_there_is_no_hundredth(world):
    sold = world.sell(paper=True)
    invoice = paper.add_paper_invoice(**typed(sold), **WHOSE, by=world.cast.maker)
    Invoice.objects.update(detail_queries=97)
    world.arrange(Mishap.FAIL, on="qryInvDetail", times=5)

    paper.verify_again(invoice=fresh(invoice))

    assert (fresh(invoice).detail_queries, world.calls("qryInvDetail")) == (99, 2)
    assert "99 queries are used up" in str(fresh(invoice).trouble)


def test_queries_that_others_used_up_end_ours_too(world):
    invoice = add(world, **typed(world.sell(paper=True, queries=99)))

    assert (invoice.state, invoice.detail_queries, invoice.due_at) == ("issued", 99, None)


def test_a_paper_winner_is_verified_again_in_case_it_was_voided(world, time_machine):
    sold = world.sell(luck="first", paper=True)
    invoice = add(world, **typed(sold))
    world.alter(sold, is_void=True)

    time_machine.shift(timedelta(days=47))
    tasks.fetch_draws()
    tasks.sweep()

    assert (fresh(invoice).state, fresh(invoice).prize) == ("void", "")


@pytest.mark.parametrize(
    ("given", "field", "message"),
    [
        ({"scan": "11512AB000000011234"}, "issue_date", "Only the QR code carries it"),
        ({"scan": "11510AB000000011234", "issue_date": TODAY}, "issue_date", "of 115/09-10"),
        ({"scan": "**紅茶:1:30"}, "scan", "Invoices found: 0"),
        ({"number": "AB1", "issue_date": TODAY}, "number", "two letters and eight digits"),
        ({"number": "AB00000001", "issue_date": TODAY + timedelta(1)}, "issue_date", "future"),
    ],
)
def test_a_slip_is_refused_at_its_field(given, field, message, db, time_machine):
    time_machine.move_to(NOW)

    with pytest.raises(RefusedError) as refusal:
        paper.add_paper_invoice(**given, **WHOSE, by=SYSTEM)

    assert message in str(refusal.value.reasons[field])


def test_an_export_is_imported_once_and_an_older_one_revives_nothing(world):
    first = upload(world, MAIL)
    again = upload(world, MAIL.replace("作廢", "開立"))

    assert str(first.summary) == "New invoices: 2. Updated: 0. Known already: 0."
    assert str(again.summary) == "New invoices: 0. Updated: 0. Known already: 2."
    assert {(i.number, i.amount, i.outcome) for i in Invoice.objects.all()} == {
        ("XY10000001", 1200, "unmatched"),
        ("XY10000002", 80, "excluded"),
    }


def test_the_same_export_can_be_given_for_another_customer(world):
    upload(world, MAIL)
    upload(world, MAIL, id_number="B200000004", name="陳小美")

    assert Invoice.objects.count() == 4


def test_an_export_with_a_fault_is_not_applied_at_all(world):
    incoming = upload(world, MAIL.replace("|80|", "|eighty|"))

    assert (incoming.state, incoming.problems[0].line) == ("rejected", 7)
    assert not Invoice.objects.exists()


def test_a_masked_row_voids_the_one_invoice_that_it_fits_and_never_guesses(world):
    void = {"figures": ",,", "name": "", "status": "作廢已確認"}
    upload(world, download(row("XY10000001"), row("XY20000001"), row("XY20000002")))

    incoming = upload(world, download(row("XY10000***", **void), row("XY20000***", **void)))

    voided = Invoice.objects.filter(state="void").values_list("number", flat=True)
    assert set(voided) == {"XY10000001", "XY20000***"}
    assert "is stored apart" in incoming.problems[0].message


@pytest.mark.parametrize("order", [*permutations(["older", "newer", "carrier"])], ids="-".join)
def test_donated_invoices_count_once_and_win_nothing_in_any_order(order, world):
    """The newer download masks both numbers, so its two rows look like one invoice."""
    tail = winning_numbers("11510")[2][-3:]
    prices = {f"SA12345{tail}": 45, "SA12345000": 60}
    for number, price in prices.items():
        items = [["紅茶", 1, price]]
        world.sell(DRAWN_DAY, number=number, seller="00000103", items=items, donated_to="9901")
    older = download(*(row(number, f"1,{price},{price}") for number, price in prices.items()))
    newer = re.sub(r"SA12345\d{3}", "SA12345***", older)

    for count, source in enumerate(order, start=1):
        if source == "carrier":
            world.add_carrier()
        else:
            text = older if source == "older" else newer
            assert upload(world, text.replace("20260302", "20261020")).problems == []
        assert sum(invoice.amount for invoice in Invoice.objects.all()) == 105
        if count > 1:
            assert [(i.amount, i.outcome) for i in Invoice.objects.order_by("amount")] == [
                (45, "donated"),
                (60, "donated"),
            ]


def test_an_imported_invoice_becomes_the_carriers_when_that_is_added(world):
    sold = world.sell(DRAWN_DAY, "cloud")
    upload(world, download(row(sold["number"]).replace("20260302", "20261020")))

    carrier = world.add_carrier()

    invoice = Invoice.objects.get()
    assert (invoice.carrier, invoice.amount, invoice.prize) == (
        carrier,
        till.total_of(sold),
        "cloud",
    )


def test_retention_erases_old_invoices_and_idle_carriers_only(world):
    world.sell(DRAWN_DAY)
    recent = world.sell()
    world.add_carrier()
    run_tasks()

    assert erasure.invoices_and_idle_carriers(timezone.now() - timedelta(days=30)) == 1
    assert Invoice.objects.get() == held(recent)
    Carrier.objects.update(state="paused")
    assert erasure.invoices_and_idle_carriers(timezone.now() + timedelta(days=1)) == 2
    assert Customer.objects.all().delete()[0] == 1
