from datetime import date

import pytest
from django.db import connection

from apps.einvoice import tasks
from apps.einvoice.client import session
from apps.einvoice.models import Carrier, Change, Connection
from apps.einvoice.services import carriers, changes, sending
from apps.sandbox import mailbox
from apps.sandbox.invoice_platform import demo
from apps.sandbox.invoice_platform.records import Mishap
from apps.tenancy.refusals import ConflictError, RefusedError
from tests.background import run_tasks
from tests.browser.portal import free_port
from tests.einvoice.shopping import CODE, DRAWN_DAY, OTHER, PHONE, WHOSE, fresh, held

pytestmark = pytest.mark.usefixtures("three_months")

NEW = {"phone": "0912-000-002", "email": "New@Example.com", "permission": "Signed", **WHOSE}
CHOSEN = {"verification_code": "Abcd&123", "phone_check": "One-time password, 10:02"}
CARD = {"card_type": "1K0001", "number": "12a9124C", "card_code": "124C"}
ACCOUNT = {"institution": "990", "account": "0012-3456-7890", "phone": "(02) 2345-6789"}


@pytest.fixture
def by(world):
    return world.cast.maker


def texted_code(world):
    return mailbox.contents(world.site)[0].text.split()[-1]


def test_a_registration_waits_for_the_code_that_the_customer_is_sent(world, by):
    carrier = fresh(changes.register(**NEW, by=by)).carrier
    assert (carrier.state, carrier.permission) == ("needs_code", "Signed")

    carriers.enter_code(carrier=carrier, verification_code=texted_code(world), by=by)

    assert fresh(carrier).state == "active"


def test_a_chosen_code_needs_a_recorded_check_of_the_phone(world, by):
    with pytest.raises(RefusedError) as refusal:
        changes.register(**NEW, verification_code="Abcd&123", by=by)
    change = fresh(changes.register(**NEW, **CHOSEN, by=by))

    assert list(refusal.value.reasons) == ["phone_check"]
    assert (change.carrier.state, change.carrier.phone_check) == ("active", CHOSEN["phone_check"])
    assert "code" not in change.terms


def test_a_refusal_keeps_the_platforms_code_and_says_what_to_do(world, by):
    change = fresh(changes.register(**NEW | {"phone": PHONE}, by=by))

    assert (change.state, change.reply_code) == ("failed", "906")
    assert "Add it by the phone number." in str(change.result)


def test_an_account_is_bound_in_the_customers_name_from_the_next_draw(world, by):
    carrier = world.add_carrier()

    changes.bind_account(carrier=carrier, **ACCOUNT, by=by)

    assert fresh(carrier).prize_account_date == date(2027, 1, 25)
    assert world.holder()["account"] == {
        "bankNo": "990",
        "accountNo": "001234567890",
        "rocID": "A123456789",
        "userIdType": "1",
        "winnerName": "王小明",
        "winnerPhone": "0223456789",
    }


def test_a_reset_forgets_the_old_code(world, by):
    carrier = world.add_carrier()

    changes.reset_code(carrier=carrier, phone=PHONE, email=f"{PHONE}@example.com", by=by)

    assert (fresh(carrier).state, fresh(carrier).verification_code) == ("needs_code", "")
    assert world.holder()["code"] == texted_code(world)


@pytest.mark.parametrize("known", ["our code works", "our phone", "the other's phone"])
def test_a_reset_with_another_barcodes_phone_is_never_sent(known, world, by):
    phone = "0912000002"
    with world.records() as records:
        demo.new_barcode(records, phone)  # With the same code as ours.
    by_phone = {"verification_code": CODE, "permission": "Signed", "by": by}
    if known == "our phone":
        carrier = fresh(carriers.add_by_phone(phone=PHONE, **by_phone, **WHOSE))
    else:
        carrier = world.add_carrier()
    if known == "the other's phone":
        carriers.add_by_phone(phone=phone, **by_phone, **OTHER)
    if known != "our code works":
        Carrier.objects.filter(pk=carrier.pk).update(state="paused", verification_code="Old-1234")
    before = fresh(carrier)

    change = changes.reset_code(carrier=before, phone=phone, email=f"{phone}@example.com", by=by)

    assert (fresh(change).state, world.calls("forgetVer")) == ("failed", 0)
    assert "not this barcode's" in str(fresh(change).result)
    assert (fresh(carrier).state, fresh(carrier).credentials) == (before.state, before.credentials)


def test_a_code_that_no_longer_works_can_be_reset(world, by):
    carrier = world.add_carrier("Wrong-123")

    changes.reset_code(carrier=carrier, phone=PHONE, email=f"{PHONE}@example.com", by=by)

    assert (fresh(carrier).state, world.holder()["code"]) == ("needs_code", texted_code(world))


def test_a_reset_whose_check_fails_has_not_left(world, by, later):
    carrier = world.add_carrier()
    world.arrange(Mishap.FAIL, on="getBarcode", times=3)

    change = changes.reset_code(carrier=carrier, phone=PHONE, email=f"{PHONE}@example.com", by=by)
    assert (fresh(change).state, world.calls("forgetVer")) == ("queued", 0)
    later(seconds=16)

    assert fresh(change).state == "done"


@pytest.mark.parametrize("kind", ["pubCarVerReg", "carrierAction", "changeVer", "carrierInvDnt"])
def test_a_change_whose_reply_is_lost_is_sent_once_and_then_proved(kind, world, by):
    sold = world.sell()
    carrier = world.add_carrier()
    world.arrange(Mishap.LOSE_REPLY, on="change")

    change = {
        "pubCarVerReg": lambda: changes.register(**NEW, **CHOSEN, by=by),
        "carrierAction": lambda: changes.link_card(carrier=carrier, **CARD, by=by),
        "changeVer": lambda: changes.change_code(carrier=carrier, new_code="Abcd5678", by=by),
        "carrierInvDnt": lambda: changes.donate(invoice=held(sold), love_code="9901", by=by),
    }[kind]()
    sending.carry_out(change.pk)

    assert (fresh(change).state, fresh(change).reply_code, world.calls(kind)) == ("done", "", 1)
    assert fresh(carrier).verification_code == world.holder()["code"]
    assert carrier.cards.count() == (kind == "carrierAction")
    assert held(sold).is_donated == (kind == "carrierInvDnt")
    assert Carrier.objects.count() == 1 + (kind == "pubCarVerReg")


def test_both_codes_are_kept_until_one_is_proved(world, by, later):
    carrier = world.add_carrier()
    world.arrange(Mishap.LOSE_REPLY, on="changeVer")
    world.arrange(Mishap.FAIL, on="qryCarrierAgg", times=3)

    change = fresh(changes.change_code(carrier=carrier, new_code="Abcd5678", by=by))
    carrier = world.sync()
    assert (change.state, change.terms["code"]) == ("unconfirmed", "Abcd5678")
    assert (carrier.state, carrier.verification_code) == ("active", CODE)
    with pytest.raises(ConflictError, match="change of the code is under way"):
        changes.link_card(carrier=carrier, **CARD, by=by)
    later(seconds=16)

    assert (fresh(change).state, fresh(change).terms) == ("done", {})
    assert (fresh(carrier).state, fresh(carrier).verification_code) == ("active", "Abcd5678")


def test_no_trace_of_a_change_proves_nothing_while_it_may_be_in_flight(
    world, by, later, monkeypatch
):
    carrier = world.add_carrier()
    world.arrange(Mishap.STALL, on="changeVer")
    change = changes.change_code(carrier=carrier, new_code="Abcd5678", by=by)

    with monkeypatch.context() as patch:
        patch.setattr(session, "TIMEOUT_SECONDS", 0.5)
        assert fresh(change).state == "unconfirmed"
    later(minutes=1)
    assert fresh(change).state == "unconfirmed"
    later(minutes=5)

    assert (fresh(change).state, fresh(carrier).verification_code) == ("failed", CODE)


def test_a_change_that_a_dead_worker_left_is_not_sent_again(world, by, later):
    change = changes.bind_account(carrier=world.add_carrier(), **ACCOUNT, by=by)
    change.move_to("sending", by=by, sent_at=change.created_at)

    later(minutes=1)
    change = fresh(change)
    assert (change.state, change.due_at) == ("unconfirmed", None)
    with pytest.raises(ConflictError, match="still open"):
        changes.bind_account(carrier=change.carrier, **ACCOUNT, by=by)
    sending.settle(change=change, was_made=True, reason="Seen on the website", by=by)

    assert fresh(change).carrier.prize_account == "001234567890"
    assert world.calls("generalCarrierBank") == 0


def test_a_change_that_never_left_is_tried_again(world, by, later):
    carrier, url = world.add_carrier(), Connection.objects.get().url
    Connection.objects.update(url=f"http://127.0.0.1:{free_port()}")

    change = fresh(changes.link_card(carrier=carrier, **CARD, by=by))
    assert (change.state, change.tries) == ("queued", 1)
    Connection.objects.update(url=url)
    later(seconds=16)

    assert fresh(change).state == "done"
    assert [(card.name, card.number) for card in carrier.cards.all()] == [("悠遊卡", "12a9124C")]


def test_a_donation_that_would_be_refused_never_leaves(world, by):
    objections = {
        "only before its draw": world.sell(DRAWN_DAY),
        "made out to a business": world.sell(buyer="00000103"),
        "does not let": world.sell(is_void=True),
    }
    world.add_carrier()

    for objection, sold in objections.items():
        with pytest.raises(ConflictError, match=objection):
            changes.donate(invoice=held(sold), love_code="9901", by=by)
    assert not Change.objects.exists()


def test_a_donated_invoice_wins_nothing(world, by, later):
    sold = world.sell(luck="first")
    world.add_carrier()
    changes.donate(invoice=held(sold), love_code="9901", by=by)

    run_tasks()
    later(days=48)
    tasks.fetch_draws()

    assert (held(sold).is_drawn, held(sold).outcome) == (True, "donated")


def test_no_table_holds_a_code_a_barcode_or_an_account_in_the_clear(world, by):
    carrier = world.add_carrier()
    changes.bind_account(carrier=carrier, **ACCOUNT, by=by)
    run_tasks()
    changes.change_code(carrier=carrier, new_code="Abcd5678", by=by)

    with connection.cursor() as cursor:
        dump = ""
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT t::text FROM {table} t")
            dump += str(cursor.fetchall())

    assert str(carrier.pk) in dump
    for secret in (CODE, "Abcd5678", world.barcode, "001234567890", "EINVSANDBOX"):
        assert secret not in dump
        assert secret.encode().hex() not in dump


def test_a_change_that_waited_at_a_backup_is_looked_for_and_not_sent(world, by):
    change = changes.link_card(carrier=world.add_carrier(), **CARD, by=by)

    assert sending.platform_requests_that_may_have_gone() == 1
    sending.carry_out(change.pk)

    assert (fresh(change).state, world.calls("carrierAction")) == ("unconfirmed", 0)
