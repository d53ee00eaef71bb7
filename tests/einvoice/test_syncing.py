from datetime import date, timedelta

import pytest
from django.db import connection, transaction

from apps.audit.selectors import history_of
from apps.einvoice import tasks, verification
from apps.einvoice.client import NotSentError, Session
from apps.einvoice.models import Carrier, Connection, Draw, Invoice, InvoiceItem
from apps.einvoice.selectors.invoices import WITH_OUTCOME, invoices
from apps.einvoice.services import carriers, changes, settings, syncing
from apps.einvoice.services.connection import calling
from apps.sandbox import wiring
from apps.sandbox.invoice_platform import demo
from apps.sandbox.invoice_platform.records import Mishap
from apps.tenancy.refusals import ConflictError, RefusedError
from apps.transport.webhooks import WEBHOOK
from tests.background import run_tasks
from tests.einvoice.shopping import CODE, DRAWN_DAY, TODAY, fresh, held


def sweep():
    tasks.sweep()
    run_tasks()


def test_a_new_carrier_gets_its_invoices_and_the_winner_is_marked_and_announced_once(world):
    wiring.connect_receiver(world.site, WEBHOOK)
    winner = world.sell(DRAWN_DAY, "fourth", items=[["牛肉麵", 2, 160], ["折扣", 1, -20]])
    loser, waiting = world.sell(DRAWN_DAY), world.sell()

    world.add_carrier()
    carrier = world.sync()

    won = held(winner)
    assert (carrier.state, carrier.is_syncing) == ("active", False)
    assert (won.prize, won.prize_amount, won.last_claim_date) == ("fourth", 4000, date(2027, 3, 5))
    assert won.amount == 300
    assert [(i.name, i.amount) for i in won.items.all()] == [("牛肉麵", 320), ("折扣", -20)]
    assert [held(sold).outcome for sold in (loser, waiting)] == ["lost", "pending"]
    assert world.announced() == [("invoice.won", winner["number"], 4000)]
    assert (Invoice.objects.count(), world.calls("carrierInvDetail")) == (3, 3)


def test_a_month_of_many_pages_is_fetched_whole(world):
    for _purchase in range(21):
        world.sell()

    world.add_carrier()

    assert Invoice.objects.count() == 21


def test_a_cloud_only_prize_is_found_by_asking_and_nothing_is_lost_before_that(world, time_machine):
    cloud, plain = world.sell(luck="cloud"), world.sell()
    void = world.sell(luck="sixth", is_void=True)
    free = world.sell(luck="sixth", items=[["贈品", 1, 0]])
    world.add_carrier()

    time_machine.shift(timedelta(days=46))  # 25 January
    tasks.fetch_draws()
    sweep()
    assert [held(sold).outcome for sold in (cloud, plain)] == ["unmatched", "unmatched"]
    time_machine.shift(timedelta(days=1, minutes=5))
    sweep()

    assert (held(cloud).prize, held(cloud).prize_amount) == ("cloud", None)
    assert [held(sold).outcome for sold in (plain, void, free)] == ["lost", "excluded", "excluded"]
    for outcome, condition in WITH_OUTCOME.items():
        assert set(invoices().filter(condition)) == {i for i in invoices() if i.outcome == outcome}


def test_after_a_draw_only_its_months_are_listed_before_their_week_is_up(world, time_machine):
    cloud = world.sell(date(2026, 11, 30), "cloud")
    time_machine.shift(timedelta(days=45))  # 24 January
    world.add_carrier()

    time_machine.shift(timedelta(days=2))
    tasks.fetch_draws()
    sweep()

    assert held(cloud).prize == "cloud"
    assert world.calls("carrierInvChk") == 8 + 3 + 1  # November to January, and the winners.


def test_a_later_void_withdraws_the_prize(world, time_machine):
    wiring.connect_receiver(world.site, WEBHOOK)
    sold = world.sell(DRAWN_DAY, "sixth")
    world.add_carrier()
    world.alter(sold, is_void=True)

    time_machine.shift(timedelta(days=8))
    sweep()

    assert (held(sold).state, held(sold).prize) == ("void", "")
    assert world.announced()[-1] == ("invoice.prize_withdrawn", sold["number"], None)


def test_an_invoice_that_leaves_the_list_is_asked_about_once(world):
    voided, unlinked = world.sell(DRAWN_DAY, "sixth"), world.sell()
    world.add_carrier()
    world.alter(voided, barcode="", is_void=True)
    world.alter(unlinked, barcode="")

    world.sync()
    world.sync()

    assert (held(voided).state, held(voided).prize) == ("void", "")
    assert (held(unlinked).state, held(unlinked).is_listed) == ("issued", False)
    assert world.calls("qryInvHeader") == 2


def test_a_donated_invoice_in_the_lists_of_two_linked_barcodes_is_held_once(world):
    child, sold = world.barcode, world.sell()
    world.add_carrier()
    world.alter(sold, donated_to="9901")
    with world.records() as known:
        known.barcodes[child]["parent"] = world.barcode = demo.new_barcode(known, "0912000002")

    world.add_carrier()

    assert list(Invoice.objects.values_list("number", "is_donated")) == [(sold["number"], True)]


def test_a_donation_made_elsewhere_is_recognised_behind_its_masked_number(world):
    twin = {"at": f"{TODAY}T12:00:00", "seller": "00001004", "items": [["茶", 1, 30]]}
    kept, given = (world.sell(number=f"SA1234500{n}", **twin) for n in (1, 2))
    world.sell(number="SB00000001", donated_to="9901")
    world.add_carrier()
    world.alter(given, donated_to="9901")

    world.sync()
    world.sync()

    assert dict(Invoice.objects.values_list("number", "is_donated")) == {
        kept["number"]: False,
        given["number"]: True,
        "SB00000***": True,
    }
    assert Invoice.objects.count() == 3


def test_a_sync_that_breaks_off_goes_on_where_it_stopped(world, time_machine):
    for _purchase in range(3):
        world.sell()
    world.arrange(Mishap.FAIL, on="carrierInvDetail", times=3)

    carrier = world.add_carrier()
    assert (carrier.failures, Invoice.objects.filter(has_details=True).count()) == (1, 2)
    assert "code 500" in str(carrier.trouble)
    time_machine.shift(timedelta(seconds=16))
    sweep()

    assert (fresh(carrier).trouble, Invoice.objects.filter(has_details=True).count()) == (None, 3)
    assert world.calls("carrierInvChk") == 8


def test_a_sync_longer_than_a_turn_takes_more_turns_and_repeats_nothing(world, monkeypatch):
    monkeypatch.setattr(syncing, "TURN_SECONDS", 0)
    world.sell()

    assert world.add_carrier().synced_at
    assert (world.calls("carrierInvChk"), world.calls("carrierInvDetail")) == (8, 1)


def test_the_daily_sync_lists_two_months_and_fetches_only_new_details(world, time_machine):
    world.sell()
    world.add_carrier()
    world.sell()

    sweep()
    assert Invoice.objects.count() == 1
    time_machine.shift(timedelta(days=1, minutes=5))
    sweep()

    assert (world.calls("carrierInvChk"), world.calls("carrierInvDetail")) == (8 + 2, 2)


def test_a_wrong_code_pauses_the_carrier_until_the_right_one_is_entered(world, time_machine):
    carrier = world.add_carrier("Wrong-123")
    time_machine.shift(timedelta(days=2))
    sweep()
    assert (carrier.state, world.calls("carrierInvChk")) == ("paused", 1)

    carriers.enter_code(carrier=carrier, verification_code=CODE, by=world.cast.maker)

    assert fresh(carrier).state == "active"
    states = [event.to_state for event in history_of(carrier)]
    assert states == ["", "paused", "checking", "active"]


def test_a_suspended_app_id_pauses_the_bank_until_a_test_succeeds(world):
    world.add_carrier()
    with world.application() as application:
        application["is_suspended"] = True
    carrier, admin = world.sync(), world.cast.admin

    assert (Connection.objects.get().state, carrier.state) == ("suspended", "active")
    assert "is suspended" in next(verification.einvoice_work_goes_on())
    with pytest.raises(ConflictError, match="code 998"):
        changes.change_code(carrier=carrier, new_code="Abcd5678", by=world.cast.maker)
    with world.application() as application:
        application["is_suspended"] = False
    world.sell()
    sweep()
    assert not Invoice.objects.exists()
    settings.try_connection(connection=Connection.objects.get(), by=admin)
    sweep()

    assert (Connection.objects.get().state, Invoice.objects.count()) == ("active", 1)


def test_the_connection_test_finds_a_wrong_key(world):
    world.add_carrier()
    url = Connection.objects.get().url
    wrong = settings.set_up(url=f"{url}/PB2CAPIVAN/", api_key="wrong", by=world.cast.admin)

    with pytest.raises(RefusedError, match="code 954"):
        settings.try_connection(connection=wrong, by=world.cast.admin)


def test_credentials_go_only_over_tls_and_not_to_a_new_address(world):
    for url, field in {"http://bank.example": "url", "https://bank.example": "api_key"}.items():
        with pytest.raises(RefusedError) as refusal:
            settings.set_up(url=url, by=world.cast.admin)
        assert field in refusal.value.reasons


def test_the_legacy_profile_works_against_a_platform_of_its_time(world):
    with world.application() as application:
        application["is_legacy"] = True
    Connection.objects.update(profile="legacy")
    sold = world.sell()
    world.add_carrier()

    donation = changes.donate(invoice=held(sold), love_code="9901", by=world.cast.maker)

    assert fresh(donation).state == "done"


def test_the_serial_rises_across_clients(world):
    world.add_carrier()
    world.sync()
    world.sync()

    with world.application() as application:
        assert application["serials"] == ["0000000001", "0000000002", "0000000003"]


def test_calls_are_spaced_by_the_rate_limit_and_refused_beyond_it(world, time_machine, monkeypatch):
    time_machine.move_to(Connection.objects.get().next_call_at + timedelta(hours=1), tick=False)
    Connection.objects.update(calls_per_minute=15)
    waits = []
    monkeypatch.setattr("time.sleep", waits.append)

    with calling() as client:
        for _call in range(3):
            client.love_codes("99")
        with pytest.raises(NotSentError, match="limit on calls"):
            client.love_codes("99")

    assert (waits, world.calls("qryLoveCode")) == ([0, 4, 8], 3)


def test_no_transaction_is_open_during_a_call(world, api, monkeypatch):
    depths, post = set(), Session._post

    def watched(*args):
        depths.add(len(connection.atomic_blocks))
        return post(*args)

    monkeypatch.setattr(Session, "_post", watched)
    world.sell(DRAWN_DAY)
    sold, once = world.sell(), {"headers": {"Idempotency-Key": "1"}}
    known = {"phone": "0912000001", "verification_code": CODE, "permission": "Signed"}
    api.post(
        "/api/v1/carriers/add-by-phone/", known | {"id_number": "A123456789", "name": "王"}, **once
    )
    run_tasks()
    api.post(f"/api/v1/invoices/{held(sold).pk}/donate/", {"love_code": "9901"})
    api.post("/api/v1/draws/", {"period": "11402"}, headers={"Idempotency-Key": "2"})
    run_tasks()

    assert held(sold).is_donated
    assert Draw.objects.filter(period="11402").exists()
    assert depths == {len(connection.atomic_blocks)}


def test_a_call_inside_a_transaction_is_a_programming_error(world):
    with pytest.raises(RuntimeError, match="durable"), transaction.atomic(), calling() as client:
        client.love_codes("99")

    assert world.calls("qryLoveCode") == 0


def test_removing_a_carrier_takes_its_data_along(world):
    sold = world.sell()
    carrier = world.add_carrier()
    changes.donate(invoice=held(sold), love_code="9901", by=world.cast.maker)

    carriers.remove_carrier(carrier=carrier, by=world.cast.maker)
    run_tasks()

    assert [model.objects.count() for model in (Carrier, Invoice, InvoiceItem)] == [0, 0, 0]
    assert world.calls("carrierInvDnt") == 0


def test_verify_finds_a_winner_that_is_not_marked(world):
    sold = world.sell(DRAWN_DAY, "sixth")
    world.add_carrier()
    assert [
        *verification.prizes_agree_with_the_draws(),
        *verification.einvoice_work_goes_on(),
    ] == []

    Invoice.objects.update(prize="")

    [fault] = verification.prizes_agree_with_the_draws()
    assert fault == f"invoice {held(sold).pk} won in 11510, but is not marked"
