"""Unmatched money and conflicting lines: what a maker proposes and a checker books."""

import pytest

from apps.approvals import services as approvals
from apps.approvals.selectors import pending_approval
from apps.collection.models import Allocation, Conflict, Payment
from apps.collection.selectors.accounts import suggestions_for
from apps.collection.services import allocations, conflicts, intake
from apps.ledger.models import Entry
from apps.tenancy.refusals import ConflictError, RefusedError
from tests.collection.books import (
    OPENING,
    approve,
    balances,
    bill_of,
    faults,
    line,
    notice,
    pay,
    scheme_of,
    statement,
    upload,
)

MISTYPED = "9912339389893"


def proposed(cast, payment, *parts, **rest):
    return allocations.propose(payment=payment, parts=parts, reason="Typo", **rest, by=cast.maker)


def decided(cast, remedy):
    conflict = Conflict.objects.get()
    conflicts.propose(conflict=conflict, remedy=remedy, reason="Asked", by=cast.maker)
    approve(conflict, cast)


def test_suggestions_put_a_slip_of_the_finger_before_a_mere_equal_amount(scheme, bill, api):
    other = bill_of(scheme, 1500)
    bill_of(scheme, 1499)

    found = api.get(f"/api/v1/payments/{pay(MISTYPED, 1500).pk}/suggestions/").json()

    assert [(each["virtual_account"]["number"], each["reason"]) for each in found] == [
        (bill.number, "One slip away, and owes this amount"),
        (other.number, "Owes this amount"),
    ]


def test_a_split_moves_nothing_until_a_checker_approves_and_then_only_adds_entries(
    cast, scheme, bill, api
):
    other, payment = bill_of(scheme, 400), pay(MISTYPED, 2000)
    parts = [{"virtual_account": each.pk, "amount": each.amount} for each in (bill, other)]
    proposal = {"payment": payment.pk, "parts": parts, "remainder": "refunded", "reason": "Typo"}
    entries = set(Entry.objects.values_list())

    assert api.post("/api/v1/allocations/", proposal).json()["remainder_amount"] == 100
    assert balances()["suspense"] == -2000
    approve(Allocation.objects.get(), cast)

    assert balances() == OPENING | {"deposit": 102_000, "collected": -1900, "other": -100}
    assert entries < set(Entry.objects.values_list())
    listed = api.get("/api/v1/payments/").json()["results"]
    assert sorted((each["amount"], each["outcome"]) for each in listed) == [
        (400, "paid"),
        (1500, "paid"),
    ]
    assert faults() == []


def test_a_refund_and_its_debit_line_leave_nothing_behind(cast, bill):
    payment = pay(MISTYPED, 700)

    approve(proposed(cast, payment, remainder="refunded"), cast)
    pay("", 700, real_account=bill.real_account.number, direction="DB")

    payment.refresh_from_db()
    assert (payment.outcome, balances()) == ("refunded", OPENING)


@pytest.mark.parametrize(
    ("amount", "remainder", "cause"),
    [(701, "", "more than was paid"), (600, "", "left over"), (-1, "other", "sign")],
)
def test_the_parts_must_account_for_the_money(cast, bill, amount, remainder, cause):
    with pytest.raises(RefusedError, match=cause):
        proposed(cast, pay(MISTYPED, 700), (bill, amount), remainder=remainder)


def test_money_cannot_be_matched_to_another_merchants_bill(cast, bill):
    other = scheme_of(
        cast, merchant=cast.merchants[1], number="0000940000002", company_code="99124"
    )

    with pytest.raises(RefusedError, match="another real account"):
        proposed(cast, pay(MISTYPED, 700), (bill_of(other, 700), 700))


def test_one_transfer_pays_no_second_bill_but_can_be_proposed_again_once_sent_back(cast, bill):
    payment = pay(MISTYPED, 700)
    first = proposed(cast, payment, (bill, 700))
    approvals.send_back(approval=pending_approval(first), reason="Check", by=cast.checker)
    approve(proposed(cast, payment, (bill, 700)), cast)

    with pytest.raises(ConflictError, match="no longer unmatched"):
        proposed(cast, payment, (bill, 700))
    assert balances()["collected"] == -700


def test_a_reversal_withdraws_a_pending_match(cast, bill):
    allocation = proposed(cast, pay(MISTYPED, 700), (bill, 700))

    pay(MISTYPED, -700)

    allocation.refresh_from_db()
    assert (allocation.state, pending_approval(allocation)) == ("withdrawn", None)
    assert balances() == OPENING


def test_the_reversal_of_matched_money_is_led_to_the_same_bill(cast, scheme):
    bill = bill_of(scheme, 700)
    approve(proposed(cast, pay(MISTYPED, 700), (bill, 700)), cast)
    reversal = pay(MISTYPED, -700)

    [(suggested, _why)] = suggestions_for(reversal)
    approve(proposed(cast, reversal, (suggested, -700)), cast)

    bill.refresh_from_db()
    assert (bill.state, balances(), faults()) == ("open", OPENING, [])


@pytest.mark.parametrize(
    ("changed", "remedy", "paid"),
    [
        (line(1, 600, 100_600), "keep", 500),
        (line(1, 600, 100_600), "replace", 600),
        (line(1, 500, 101_000, time="160000"), "both", 1000),
    ],
    ids=["keep", "replace", "both"],
)
def test_a_decided_conflict_stays_decided_when_the_file_comes_again(
    cast, bill, changed, remedy, paid
):
    upload(statement(line(1, 500, 100_500)))
    upload(statement(changed))

    decided(cast, remedy)
    upload(statement(changed), name="again")

    bill.refresh_from_db()
    assert (bill.paid, balances()["deposit"], faults()) == (paid, 100_000 + paid, [])
    assert Conflict.objects.get().state == "settled"


@pytest.mark.parametrize(("remedy", "paid"), [("keep", 500), ("replace", 600), ("both", 1100)])
def test_a_short_notice_repeated_with_another_amount_is_a_conflict(cast, bill, remedy, paid):
    bodies = [notice(line(1, amount, 0), whole=False) for amount in (500, 600)]
    for body in bodies:
        intake.receive_notice(body)
    assert balances()["collected"] == -500

    decided(cast, remedy)
    for body in bodies:
        intake.receive_notice(body)

    assert (balances()["collected"], Conflict.objects.count(), faults()) == (-paid, 1, [])


def test_one_sequence_number_cannot_stand_for_two_lines_in_one_second(bill, api):
    for amount in (500, 600):
        upload(statement(line(1, amount, 100_000 + amount)))

    url = f"/api/v1/conflicts/{Conflict.objects.get().pk}/propose/"

    assert api.post(url, {"remedy": "both", "reason": "Asked"}).status_code == 400
    assert api.post(url, {"remedy": "keep", "reason": "Asked"}).json()["state"] == "pending"


def test_only_a_payment_that_no_statement_shows_can_be_voided(cast, bill, api):
    upload(statement(line(7, 100, 100_100)))
    real, phantom = Payment.objects.get(), pay(bill, 1400, sequence=8)

    answers = [
        api.post("/api/v1/conflicts/", {"payment": each.pk, "reason": "Never took place"})
        for each in (real, phantom)
    ]
    approve(Conflict.objects.get(), cast)

    bill.refresh_from_db()
    assert [answer.status_code for answer in answers] == [409, 201]
    assert (bill.paid, balances()["deposit"], faults()) == (100, 100_100, [])
