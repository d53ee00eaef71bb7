"""What the first release left in the tables, after the upgrade's review of it."""

from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps

from apps.einvoice import verification
from apps.einvoice.formats.invoices import Item
from apps.einvoice.models import Carrier, Invoice
from apps.einvoice.services import changes, recording
from apps.einvoice.services.holders import holder
from apps.sandbox import wiring
from apps.tenancy.actors import SYSTEM
from apps.transport.webhooks import WEBHOOK
from tests.einvoice.shopping import DRAWN_DAY, OTHER, WHOSE, fresh
from tests.einvoice.test_changes import CHOSEN, NEW

pytestmark = pytest.mark.usefixtures("three_months")

REVIEW = import_module("apps.einvoice.migrations.0003_review_stored_invoices")
WON = {"prize": "sixth", "prize_amount": 200}


@pytest.fixture
def upgrade(world, later):
    def run():
        wiring.connect_receiver(world.site, WEBHOOK)
        for operation in REVIEW.Migration.operations:
            operation.code(apps, None)
        later(seconds=10)
        assert list(verification.prizes_agree_with_the_draws()) == []

    return run


def stored(sold, source, whose=WHOSE, **values):
    usual = {"period": "11510", "issue_date": DRAWN_DAY, "state": "issued"}
    return Invoice.objects.create(
        customer=holder(**whose, by=SYSTEM),
        source=source,
        number=sold["number"],
        **usual | {"random_code": sold.get("random", "")} | values,
    )


def test_a_win_is_withdrawn_on_evidence_and_otherwise_stands_untold(world, upgrade, api, maker):
    def winner(**changed):
        return world.sell(DRAWN_DAY, "sixth", paper=True, **changed)

    shared = winner()
    standing = [
        stored(winner(), "export", **WON),
        stored(winner(lacks_details=True), "paper", **WON),
        stored(winner(), "paper", **WON),
        stored(shared, "paper", has_details=True, **WON),
    ]
    pressed = stored(winner(), "paper", state="mismatched", detail_queries=99, **WON)
    pressed.move_to("issued", by=SYSTEM)
    withdrawn = [
        pressed,
        stored(winner(is_missing=True), "export", **WON),
        stored(winner(is_missing=True), "carrier", is_listed=False, **WON),
        stored(winner(random="1234"), "paper", random_code="0000", **WON),
        stored(winner(), "carrier", buyer="00000103", **WON),
        stored(shared, "paper", OTHER, has_details=True, **WON),
    ]

    upgrade()

    assert [fresh(invoice).outcome for invoice in standing] == ["won"] * 4
    assert sorted((body["type"], body["data"]["id"]) for body in world.webhooks()) == [
        ("invoice.prize_withdrawn", str(invoice.pk)) for invoice in withdrawn
    ]
    unproved = api.get("/api/v1/winners/?proved=false").json()["results"]
    assert {row["id"] for row in unproved} == {str(invoice.pk) for invoice in standing[:2]}
    assert "without proof" in maker.get(standing[0].get_absolute_url()).text


def test_a_stored_win_is_not_told_again_when_its_carrier_proves_it(world, upgrade):
    invoice = stored(world.sell(DRAWN_DAY, "sixth"), "export", **WON)
    upgrade()

    world.add_carrier()

    assert (fresh(invoice).is_proved, fresh(invoice).prize, world.webhooks()) == (True, "sixth", [])


def test_a_late_upload_that_was_given_up_on_wins(world, upgrade):
    sold = world.sell(DRAWN_DAY, "sixth", paper=True)
    stored(sold, "paper", state="not_found", may_have_won=True)

    upgrade()

    assert world.announced() == [("invoice.won", sold["number"], 200)]


def test_foreign_amounts_get_their_cents_and_leave_the_nt_totals(upgrade):
    cases = {
        ("TWD", "10", "1", "10.98"): ("XXX", "10.98"),
        ("USD", "10", "1", "10.20"): ("USD", "10.20"),
        ("TWD", "6.40", "1", "6.40"): ("XXX", "6.40"),
        ("TWD", "1027", "30.32", "1027.85"): ("TWD", "1027.00"),
        ("TWD", "100", "3", "100.20"): ("TWD", "100.00"),
        ("NTD", "30", "1", "30"): ("TWD", "30.00"),
    }
    for n, (currency, amount, quantity, line) in enumerate(cases):
        invoice = stored({"number": f"AB0000000{n}"}, "carrier", currency=currency, amount=amount)
        recording.replace_items(invoice, [Item("", Decimal(quantity), None, Decimal(line))])

    upgrade()

    found = [(i.currency, str(i.amount)) for i in Invoice.objects.order_by("number")]
    assert found == list(cases.values())


def test_a_barcode_that_was_registered_here_has_its_phone_on_record(world, upgrade):
    carrier = fresh(changes.register(**NEW, **CHOSEN, by=world.cast.maker)).carrier
    Carrier.objects.update(phone_hash="")

    upgrade()

    assert fresh(carrier).phone_hash == carrier.phone_hash != ""


def test_verify_finds_an_invoice_that_won_for_two_customers(cast):
    for whose in (WHOSE, OTHER):
        stored({"number": "AB00000001"}, "carrier", whose, **WON)

    [fault] = verification.prizes_agree_with_the_draws()

    assert fault.endswith("are one invoice, and each has its prize")
