"""The same events give the same books, in whichever order they are reported."""

from datetime import timedelta
from itertools import permutations

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone

from apps.collection import tasks
from apps.collection.models import Payment
from apps.collection.services import allocations, intake, issuing
from apps.transport.models import IncomingFile
from tests.background import run_tasks
from tests.collection.books import (
    OPENING,
    approve,
    at,
    balances,
    bill_of,
    faults,
    line,
    notice,
    paid_to,
    pay,
    scheme_of,
    void,
)


def results_of_every_order(bill, events):
    """Each event is an amount and its time. The results are in the order of happening."""
    results = set()
    for order in permutations(events):
        with transaction.atomic():
            for amount, moment in order:
                pay(bill.number, amount, occurred_at=moment)
            outcomes = Payment.objects.order_by("occurred_at").values_list("outcome", flat=True)
            results.add((*paid_to(bill), *outcomes, *faults()))
            transaction.set_rollback(True)
    return results


def test_a_reversal_follows_the_latest_payment_across_a_closing(cast, scheme):
    now = timezone.now()
    with time_machine.travel(now - timedelta(hours=2)):
        bill = bill_of(scheme, 1500)
    issuing.close_account(account=bill, by=cast.maker)
    events = [
        (amount, now + timedelta(hours=n)) for amount, n in ((1500, -1), (1500, 1), (-1500, 2))
    ]

    assert results_of_every_order(bill, events) == {(1500, "paid", "offset", "offset")}


def test_what_each_payment_made_of_its_bill_goes_by_when_it_was_paid(bill):
    events = [(amount, at(f"2026-12-18 1{n}:00")) for n, amount in enumerate((1500, -1500, 1000))]

    assert results_of_every_order(bill, events) == {(1000, "paid", "reversal", "part_paid")}


def test_two_reversals_take_back_two_payments_and_a_third_waits_in_suspense(cast, bill):
    pay(bill, 1500)
    issuing.close_account(account=bill, by=cast.maker)
    pay(bill, 1500, occurred_at=timezone.now() + timedelta(seconds=1))

    for minutes in (1, 2, 3):
        pay(bill, -1500, occurred_at=timezone.now() + timedelta(minutes=minutes))

    assert (bill.paid, balances()) == (0, OPENING | {"deposit": 98_500, "suspense": 1500})


def test_the_reversal_of_a_voided_payment_leaves_its_bill(cast, bill):
    payment, reversal = pay(bill, 1500), pay(bill, -1500)

    void(cast, payment)

    reversal.refresh_from_db()
    assert (reversal.outcome, paid_to(bill), faults()) == ("unmatched", [0], [])


def test_a_reversal_withdraws_a_proposal_to_move_the_money_that_it_takes_back(cast, scheme, bill):
    payment, other = pay(bill, 700), bill_of(scheme, 700)
    move = allocations.propose(payment=payment, parts=[(other, 700)], reason="Typo", by=cast.maker)

    pay(bill, -700)

    move.refresh_from_db()
    assert (move.state, paid_to(bill, other), faults()) == ("withdrawn", [0, 0], [])

    again = allocations.propose(payment=payment, parts=[(other, 700)], reason="Yes", by=cast.maker)
    pay(bill, 700)
    again.refresh_from_db()
    assert again.state == "pending"


@pytest.mark.parametrize("whole", [True, False])
def test_a_notice_is_booked_once_its_scheme_exists(cast, whole):
    intake.receive_notice(notice(line(1, 700, 100_700), whole=whole))
    run_tasks()
    tasks.book_waiting_notices()
    assert IncomingFile.objects.get().state == "rejected"

    scheme_of(cast)
    run_tasks()

    assert (IncomingFile.objects.get().state, Payment.objects.get().amount) == ("applied", 700)


def test_a_reversal_that_staff_put_back_follows_its_payment_when_that_comes(cast, bill):
    reversal = pay(bill, -500, occurred_at=at("2026-12-18 11:00"))
    for remainder in ("other", "unmatched"):
        put = allocations.propose(payment=reversal, remainder=remainder, reason="Hm", by=cast.maker)
        approve(put, cast)

    pay(bill, 500, occurred_at=at("2026-12-18 10:00"))

    reversal.refresh_from_db()
    assert (reversal.outcome, paid_to(bill), faults()) == ("reversal", [0], [])
