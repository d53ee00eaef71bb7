"""Over real SFTP."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from apps.ach.models import Batch, Mandate
from apps.ach.selectors.batches import delivery_of
from apps.ach.services import batches, outcomes, reference
from apps.sandbox import faults
from apps.sandbox.clearing_house import demo, house
from apps.transport.sending import send_due
from apps.transport.tasks import sweep
from tests.ach.exchange import approved, ask, debit_of, enter, fresh, their_line
from tests.background import run_tasks, settle


@pytest.fixture(autouse=True)
def connected(cast, site):
    demo.connect(site, cast)
    reference.change_settings(lists_successes=True, by=cast.admin)


def release(cast, kind):
    return approved(cast, batches.gather(kind=kind, by=cast.maker))


def test_the_clearing_house_answers_as_it_is_told(cast, site, maker):
    mandates = [enter(cast, user_number=f"U{n}") for n in range(3)]
    for number, code in (("U1", "Q"), ("U2", house.SILENCE)):
        order = {"kind": "ACHP02", "reply_code": code, "user_number": number}
        maker.post(reverse("clearing_house:orders"), order)

    release(cast, "ACHP02")
    settle(site)

    assert [fresh(mandate).state for mandate in mandates] == ["active", "rejected", "pending"]
    assert mandates[1].requests.get().reply_code == "Q"


def test_a_debit_file_that_may_have_arrived_is_not_sent_again_and_its_return_settles_it(
    cast, site, maker
):
    asked = {"action": "H", "originator_id": "00000103", "transaction_code": "530"}
    payer = {"user_number": "U1", "payer_id": "A123456789", "payer_account": "1234567890"}
    maker.post(reverse("clearing_house:ask"), asked | payer)
    settle(site)
    debit = debit_of(cast, Mandate.objects.get())
    faults.arm(site, faults.Fault.LOSE_SFTP_REPLY)

    batch = release(cast, "ACHP01")
    run_tasks()
    sweep()
    run_tasks()
    assert delivery_of(batch).state == "unconfirmed"
    settle(site)

    assert len(house.taken(site, "990", "ACHP01")) == 1
    assert (delivery_of(batch).state, fresh(debit).state) == ("delivered", "settled")


@pytest.mark.parametrize("meanwhile", ["midnight", "cancellation"])
def test_a_debit_file_that_became_unfit_while_it_waited_is_held_back(cast, site, maker, meanwhile):
    ask(their_line("H"))
    debit = debit_of(cast, Mandate.objects.get())
    batch = release(cast, "ACHP01")
    if meanwhile == "midnight":
        Batch.objects.update(transaction_date=timezone.localdate() - timedelta(days=1))
    else:
        outcomes.end_mandates([debit.mandate_id], by=cast.maker)

    send_due(delivery_of(batch).endpoint_id)

    assert "Withdraw the batch" in maker.get(batch.get_absolute_url()).text
    batches.withdraw(batch=batch, reason="Held back", by=cast.maker)
    assert (house.has_arrived(site, "990", batch.file.sha256), fresh(debit).state) == (
        False,
        "queued",
    )
