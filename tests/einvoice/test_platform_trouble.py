"""A platform that is busy, fails in part, or moves on."""

from decimal import Decimal

import pytest

from apps.einvoice import tasks
from apps.einvoice.formats import invoices
from apps.einvoice.models import Carrier, Connection, Invoice
from apps.einvoice.selectors.invoices import spending
from apps.einvoice.services import changes, settings, syncing
from apps.sandbox.invoice_platform import mail, queries, server, till
from apps.sandbox.invoice_platform.records import Mishap, RefusedCallError
from apps.tenancy.refusals import RefusedError
from tests.einvoice.shopping import DRAWN_DAY, fresh, held
from tests.einvoice.test_changes import NEW
from tests.einvoice.test_paper_and_imports import add, typed, upload

pytestmark = pytest.mark.usefixtures("three_months")


@pytest.fixture
def fail_when(monkeypatch):
    answer = server._answer

    def arrange(applies):
        def failing(site, path, form):
            if applies(form):
                raise RefusedCallError(500)
            return answer(site, path, form)

        monkeypatch.setattr(server, "_answer", failing)

    return arrange


def test_a_change_waits_out_a_busy_platform_however_long_it_takes(world, later):
    world.arrange(Mishap.BUSY, on="change", times=3 * 7)
    change = fresh(changes.register(**NEW, by=world.cast.maker))

    for _round in range(6):
        later(hours=1, seconds=1)
    assert (fresh(change).state, "code 429" in str(fresh(change).result)) == ("queued", True)
    later(hours=1, seconds=1)

    assert fresh(change).state == "done"


def test_the_wait_that_the_platform_asks_for_holds_for_the_whole_bank(world, later):
    world.arrange(Mishap.BUSY_HTTP)
    change = fresh(changes.register(**NEW, by=world.cast.maker))

    carrier = world.add_carrier()
    later(seconds=16)
    assert (world.calls("generalCarrierReg"), world.calls("carrierInvChk")) == (1, 0)
    later(seconds=61)

    assert (fresh(change).state, fresh(carrier).state) == ("done", "active")


def test_a_query_that_was_turned_away_uses_none_of_the_99(world, later):
    world.arrange(Mishap.BUSY, on="qryInvDetail", times=4)
    invoice = add(world, **typed(world.sell(DRAWN_DAY, "sixth", paper=True)))
    assert (invoice.state, invoice.detail_queries) == ("unverified", 0)

    later(seconds=16)

    assert (fresh(invoice).outcome, fresh(invoice).detail_queries) == ("won", 1)


@pytest.mark.parametrize("turn", [20, 0], ids=["one turn", "a turn a step"])
def test_side_calls_that_keep_failing_hold_nothing_else_up(
    turn, world, fail_when, later, monkeypatch
):
    monkeypatch.setattr(syncing, "TURN_SECONDS", turn)
    cloud, bad, good = world.sell(DRAWN_DAY, "cloud"), world.sell(), world.sell()
    fail_when(
        lambda form: (
            form["action"] == "qryCarrierAgg"
            or form.get("onlyWinningInv") == "Y"
            or form.get("invNum") == bad["number"]
        )
    )

    carrier = world.add_carrier()
    assert (carrier.synced_at is None, "code 500" in str(carrier.trouble)) == (False, True)
    assert [held(sold).has_details for sold in (cloud, bad, good)] == [True, False, True]
    assert held(cloud).outcome == "unmatched"
    fail_when(lambda form: False)
    later(seconds=16)

    assert (held(cloud).prize, held(bad).has_details) == ("cloud", True)
    assert (fresh(carrier).trouble, fresh(carrier).failed_steps) == (None, {})


def test_many_failing_details_do_not_starve_the_rest(world, fail_when, later):
    bad = {world.sell()["number"] for _purchase in range(6)}
    good = world.sell(DRAWN_DAY)
    fail_when(lambda form: form.get("invNum") in bad)

    world.add_carrier()
    later(seconds=16)

    assert held(good).has_details


def test_a_month_that_fails_leaves_the_others_listed_but_the_carrier_unsynced(world, fail_when):
    winner = world.sell(DRAWN_DAY, "sixth")
    fail_when(lambda form: form.get("startDate") == "2026/12/01")

    carrier = world.add_carrier()

    assert (held(winner).outcome, carrier.synced_at, carrier.failures) == ("won", None, 1)


def test_an_unreadable_row_is_reported_until_it_can_be_read(world, later):
    odd, sound = world.sell(DRAWN_DAY, "cloud", is_garbled=True), world.sell(DRAWN_DAY, "sixth")
    plain = world.sell(DRAWN_DAY)

    carrier = world.add_carrier()
    assert [held(sold).outcome for sold in (sound, plain)] == ["won", "unmatched"]
    assert "list for 2026-10: 1." in str(carrier.trouble)
    world.alter(odd, is_garbled=False)
    later(seconds=16)

    assert (held(odd).prize, held(plain).outcome, fresh(carrier).trouble) == ("cloud", "lost", None)


def test_a_bank_follows_a_new_version_without_a_release(world, admin):
    with world.application() as application:
        application["versions"] = {"qryCarrierAgg": "3.0"}
    assert "code 903" in str(world.add_carrier().trouble)
    url = Connection.objects.get().url
    form = {"url": url, "profile": "current", "calls_per_minute": 60_000}

    page = admin.post(
        "/einvoice/platform/set-up/", form | {"versions": "qrycarrieragg=３.0"}, follow=True
    )
    kept = settings.set_up(**form, by=world.cast.admin)

    assert (">3.0<" in page.text, kept.versions) == (True, {"qryCarrierAgg": "3.0"})
    assert world.sync().trouble is None
    with pytest.raises(RefusedError, match="Line 2: there is no such method"):
        settings.set_up(url=url, versions="getBarcode 2.1\ngetBarcod 2.1", by=world.cast.admin)


@pytest.mark.parametrize("stated", ["everywhere", "in the list only", "nowhere"])
@pytest.mark.parametrize("way", ["carrier", "typing", "QR codes", "mail, then carrier"])
def test_a_foreign_amount_keeps_its_cents_and_is_never_spent_as_nt(way, stated, world, monkeypatch):
    sold = world.sell(**till.ODDITIES["foreign"])
    described, listed = queries._described, queries._listed
    if stated != "everywhere":
        monkeypatch.setattr(queries, "_described", lambda i: described(i) | {"currency": ""})
    if stated == "in the list only":
        monkeypatch.setattr(queries, "_listed", lambda i: listed(i) | {"currency": "USD"})

    if way.startswith("mail"):
        upload(world, mail.attachment([sold], older=False).decode())
    if way.endswith("carrier"):
        world.add_carrier()
        world.sync()
    else:
        add(world, **typed(sold) if way == "typing" else {"scan": till.codes_of(sold)[1]})

    is_told = stated == "everywhere" or (stated == "in the list only" and Carrier.objects.exists())
    assert (held(sold).amount, held(sold).currency) == (
        Decimal("10.98"),
        "USD" if is_told else "XXX",
    )
    assert list(spending(Invoice.objects.all(), "month")) == []


def test_cents_in_a_line_of_fuel_are_no_foreign_currency(world):
    sold = world.sell(paper=True, items=[["95無鉛汽油", 30.5, 33.9]])

    invoice = add(world, **typed(sold))

    assert (invoice.amount, invoice.currency) == (1034, "TWD")


@pytest.mark.parametrize("name", ["NTD", "NT$", "新台幣", "新臺幣"], ids=ascii)
def test_nt_dollars_are_known_by_their_other_names(name):
    assert invoices.currency_of(Decimal(80), name) == "TWD"


def test_a_429_at_the_draw_delays_a_win_by_a_minute(world, later):
    sold = world.sell(luck="first", paper=True)
    add(world, **typed(sold))
    later(days=47)
    world.arrange(Mishap.BUSY_HTTP, on="qryInvHeader")
    tasks.fetch_draws()
    assert fresh(held(sold)).outcome == "unproved"

    later(seconds=61)

    assert held(sold).outcome == "won"


def test_a_week_without_details_does_not_use_up_the_queries(world, later):
    sold = world.sell(DRAWN_DAY, "first", paper=True)
    world.arrange(Mishap.FAIL, on="qryInvDetail", times=1000)
    add(world, **typed(sold))

    for _ in range(28):
        later(hours=6, minutes=1)

    assert held(sold).detail_queries < 40


def test_a_quantity_in_words_does_not_hold_up_an_item_that_has_its_amount(world, monkeypatch):
    sold, rows = world.sell(paper=True, items=[["紅茶", 2, 45]]), queries._rows
    monkeypatch.setattr(queries, "_rows", lambda i: [r | {"quantity": "2杯"} for r in rows(i)])

    invoice = add(world, **typed(sold))

    assert list(invoice.items.values_list("quantity", "unit_price", "amount")) == [(None, 45, 90)]
