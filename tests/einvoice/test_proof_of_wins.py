"""A win is announced only on the platform's word."""

import pytest

from apps.audit.selectors import history_of
from apps.einvoice import tasks, verification
from apps.einvoice.models import Invoice
from apps.einvoice.selectors.invoices import why_not_a_winner, with_number
from apps.einvoice.services import carriers, changes, paper
from apps.sandbox import wiring
from apps.sandbox.invoice_platform import mail, queries
from apps.sandbox.invoice_platform.records import Mishap
from apps.transport.webhooks import WEBHOOK
from tests.background import run_tasks
from tests.einvoice.shopping import DRAWN_DAY, OTHER, fresh, held
from tests.einvoice.test_exports import download, row
from tests.einvoice.test_paper_and_imports import add, typed, upload

pytestmark = pytest.mark.usefixtures("three_months")

WON, WITHDRAWN = "invoice.won", "invoice.prize_withdrawn"


@pytest.fixture(autouse=True)
def _listening(world):
    wiring.connect_receiver(world.site, WEBHOOK)
    yield
    assert list(verification.prizes_agree_with_the_draws()) == []


def events(world):
    return [event for event, _number, _amount in world.announced()]


def why(invoice):
    return str(why_not_a_winner(fresh(invoice)))


def mailed(*invoices):
    return mail.attachment(invoices, older=False).decode()


def test_an_export_proves_nothing_though_the_invoice_exists(world):
    sold = world.sell(DRAWN_DAY, "first")
    invented = sold | {"number": f"ZZ{sold['number'][2:]}"}

    upload(world, mailed(sold, invented))

    assert [(held(i).state, held(i).outcome) for i in (sold, invented)] == [
        ("issued", "unproved"),
        ("not_found", "unproved"),
    ]
    assert ("comes from an export" in why(held(sold)), events(world)) == (True, [])


@pytest.mark.parametrize("proof", ["carrier", "random code"])
def test_an_exports_winner_is_announced_once_it_is_proved(proof, world):
    sold = world.sell(DRAWN_DAY, "first")
    upload(world, mailed(sold))

    if proof == "carrier":
        world.add_carrier()
    else:
        add(world, **typed(sold))

    assert world.announced() == [(WON, sold["number"], 200_000)]


@pytest.mark.parametrize(
    ("status", "buyer"), [("作廢", ""), ("已捐贈", ""), ("開立", "00000103")], ids=ascii
)
def test_an_export_cannot_take_a_proved_win_away(status, buyer, world):
    sold = world.sell(DRAWN_DAY, "first")
    world.add_carrier()
    line = row(sold["number"], status=status).replace("20260302", "20261020")

    upload(world, download(line.replace(",,", f",{buyer},")))

    assert (events(world), held(sold).outcome) == ([WON], "won")


def test_a_void_in_an_export_counts_once_the_platform_agrees(world):
    sold = world.sell(DRAWN_DAY, "first", paper=True)
    add(world, **typed(sold))
    world.alter(sold, is_void=True)

    upload(world, mailed(sold | {"is_void": True}))

    assert (events(world), held(sold).state) == ([WON, WITHDRAWN], "void")


def test_a_winning_number_of_another_period_does_not_win(world, monkeypatch):
    sold = world.sell(DRAWN_DAY, "first", paper=True)
    described = queries._described
    monkeypatch.setattr(queries, "_described", lambda i: described(i) | {"invDate": "20261201"})

    invoice = add(world, **typed(sold))

    assert (invoice.state, invoice.seller_name, events(world)) == ("not_found", "", [])
    assert "another period" in str(invoice.trouble)


@pytest.mark.parametrize("excuse", [{"queries": 99}, {"lacks_details": True}], ids=["950", "915"])
def test_missing_details_do_not_clear_a_wrong_random_code(excuse, world):
    sold = world.sell(DRAWN_DAY, "first", paper=True, random="1234")
    invoice = add(world, **typed(sold, random_code="0000"))
    world.alter(sold, **excuse)

    paper.verify_again(invoice=invoice)

    assert (fresh(invoice).state, events(world)) == ("mismatched", [])


def test_asking_again_with_a_wrong_code_leaves_queries_for_the_right_one(world):
    sold = world.sell(DRAWN_DAY, "first", paper=True, random="1234")
    invoice = add(world, **typed(sold, random_code="0000"))
    Invoice.objects.update(detail_queries=90)

    paper.verify_again(invoice=invoice)

    assert fresh(invoice).detail_queries == 90
    assert add(world, **typed(sold)).outcome == "won"


def test_a_winner_without_details_waits_until_the_platform_has_them(world, later):
    sold = world.sell(DRAWN_DAY, "first", paper=True, lacks_details=True)
    invoice = add(world, **typed(sold))
    assert (invoice.state, "gave no details" in why(invoice), events(world)) == ("issued", True, [])

    world.alter(sold, lacks_details=False)
    later(days=1, minutes=1)

    assert events(world) == [WON]


def test_a_late_upload_is_awaited_until_the_last_day_to_claim(world, later):
    found, never = (world.sell(luck="sixth", paper=True, is_missing=True) for _ in range(2))
    for sold in (found, never):
        add(world, **typed(sold))
    later(days=5)
    assert held(found).due_at is None

    later(days=42)
    tasks.fetch_draws()
    run_tasks()
    world.alter(found, is_missing=False)
    later(days=2)
    assert (held(found).outcome, held(never).due_at is None) == ("won", False)
    later(days=100)

    assert (held(never).outcome, held(never).due_at) == ("unproved", None)


@pytest.mark.parametrize("where", ["paper", "paused carrier", "failing sync", "unlinked card"])
def test_what_no_list_watches_is_asked_about_before_its_win_is_announced(where, world, later):
    sound, gone = (world.sell(luck="sixth", paper=where == "paper") for _ in range(2))
    if where == "paper":
        add(world, **typed(sound)), add(world, **typed(gone))
    else:
        world.add_carrier()
        if where == "paused carrier":
            world.holder(code="Changed-123")
        elif where == "failing sync":
            world.arrange(Mishap.FAIL, on="carrierInvChk", times=100)
        else:
            world.alter(sound, barcode=""), world.alter(gone, barcode="")
        world.sync()
    world.alter(gone, is_missing=True)

    later(days=47)
    tasks.fetch_draws()

    assert world.announced() == [(WON, sound["number"], 200)]
    assert held(gone).state == "not_found"


def test_a_prize_is_withdrawn_when_the_platform_no_longer_knows_the_invoice(world):
    sold = world.sell(DRAWN_DAY, "first")
    world.add_carrier()
    world.alter(sold, is_missing=True)

    world.sync()

    assert (held(sold).state, events(world)) == ("not_found", [WON, WITHDRAWN])
    assert "does not know it" in str(history_of(held(sold)).last().note)


def test_a_receipt_wins_for_one_customer_and_passes_on_if_that_was_the_wrong_one(world, later):
    sold, by = world.sell(DRAWN_DAY, "first", paper=True), world.cast.maker
    first = add(world, **typed(sold))
    second = paper.add_paper_invoice(**typed(sold), **OTHER, by=by)
    assert ("Another customer" in why(second), events(world)) == (True, [WON])

    paper.remove_invoice(invoice=first, by=by)
    later(seconds=10)

    assert fresh(second).outcome == "won"
    assert [(body["type"], body["data"]["id"]) for body in world.webhooks()[1:]] == [
        (WITHDRAWN, str(first.pk)),
        (WON, str(second.pk)),
    ]


def test_at_the_draw_a_carrier_comes_before_anothers_paper(world, later):
    sold, by = world.sell(luck="first"), world.cast.maker
    copy = fresh(paper.add_paper_invoice(**typed(sold), **OTHER, by=by))
    carrier = world.add_carrier()

    later(days=47)
    tasks.fetch_draws()
    assert (events(world), carrier.invoices.get().outcome) == ([WON], "won")
    carriers.remove_carrier(carrier=carrier, by=by)
    later(seconds=10)

    assert fresh(copy).outcome == "won"


@pytest.mark.parametrize("is_short", [False, True], ids=["full reply", "short reply"])
def test_a_business_invoice_is_not_announced_and_staff_see_why(is_short, world, api, maker):
    with world.application() as application:
        application["has_short_replies"] = is_short
    carried, printed = (
        world.sell(DRAWN_DAY, "sixth", paper=on_paper, buyer="00000103") for on_paper in (0, 1)
    )
    world.add_carrier()
    add(world, **typed(printed))

    rows = api.get("/api/v1/invoices/").json()["results"]

    assert [(r["state"], r["outcome"], r["is_for_business"]) for r in rows] == [
        ("issued", "unproved", True)
    ] * 2
    assert "a buyer with a tax number" in rows[0]["why_not_a_winner"]
    assert "a buyer with a tax number" in maker.get(held(carried).get_absolute_url()).text
    assert (events(world), Invoice.objects.exclude(due_at=None).count()) == ([], 0)


@pytest.mark.parametrize("order", ["paper first", "carrier first"])
def test_a_donated_invoice_does_not_win_by_its_random_code(order, world, later):
    sold = world.sell(luck="first", donated_to="9901")
    steps = [lambda: add(world, **typed(sold)), world.add_carrier]
    for step in steps if order == "paper first" else steps[::-1]:
        step()

    later(days=47)
    tasks.fetch_draws()

    assert (events(world), held(sold).outcome) == ([], "donated")


def test_an_invoice_donated_here_does_not_win_as_anothers_paper(world, later):
    sold, by = world.sell(luck="first"), world.cast.maker
    copy = fresh(paper.add_paper_invoice(**typed(sold), **OTHER, by=by))
    fresh(changes.donate(invoice=world.add_carrier().invoices.get(), love_code="9901", by=by))

    later(days=47)
    tasks.fetch_draws()

    assert (events(world), fresh(copy).outcome) == ([], "donated")


def test_a_donated_number_is_neither_shown_nor_found(world, api, maker):
    sold = world.sell(number="SA12345678")
    world.add_carrier()
    change = fresh(changes.donate(invoice=held(sold), love_code="9901", by=world.cast.maker))
    upload(world, mailed(sold))  # From before the donation.

    shown = (held(sold).get_absolute_url(), change.get_absolute_url(), "/api/v1/invoices/")
    for url in (*shown, "/einvoice/invoices/", "/einvoice/invoices/?export=csv"):
        text = (api if "/api/" in url else maker).get(url).getvalue().decode()
        assert ("SA12345***" in text, "SA12345678" in text) == (True, False), url
    found = [api.get(f"/api/v1/invoices/?text={text}").json() for text in ("SA12345", "SA123456")]
    assert [len(page["results"]) for page in found] == [1, 0]
    assert [with_number(n).count() for n in ("SA12345***", "SA12345678")] == [1, 0]
