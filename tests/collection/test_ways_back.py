"""Every decision about money can be undone, through a checker and new ledger entries."""

from datetime import date

import pytest

from apps.approvals import services as approvals
from apps.approvals.selectors import pending_approval
from apps.collection.models import Allocation, Conflict, ExpectedCredit, Payment
from apps.collection.services import conflicts, debits, intake
from apps.ledger.models import Entry
from apps.tenancy.refusals import ConflictError
from tests.collection.books import (
    OPENING,
    REAL_ACCOUNT,
    agreement_on,
    approve,
    at,
    balances,
    bill_of,
    decide,
    faults,
    line,
    notice,
    paid_to,
    pay,
    place,
    statement,
    upload,
    void,
)

MISTYPED = "9912339389893"
FRIDAY = date(2026, 12, 18)
IN_SUSPENSE = OPENING | {"deposit": 100_700, "suspense": -700}


def expect(bill, amount):
    return debits.expect_credit(
        real_account=bill.real_account, amount=amount, key="batch:1", booking_date=FRIDAY
    )


def bank_line(amount):
    direction = "CR" if amount > 0 else "DB"
    return pay("", abs(amount), real_account=REAL_ACCOUNT, direction=direction, booking_date=FRIDAY)


@pytest.mark.parametrize("remainder", ["", "refunded", "other", "settlement"])
def test_whatever_was_made_of_unmatched_money_can_be_put_back(cast, bill, remainder):
    payment, expected = pay(MISTYPED, 700), expect(bill, 200)
    part = (bill, 500 if remainder else 700)
    place(cast, payment, part, remainder=remainder, expected_credit=expected)
    entries = set(Entry.objects.values_list())

    place(cast, payment, remainder="unmatched")

    assert (payment.outcome, paid_to(bill), balances()) == ("unmatched", [0], IN_SUSPENSE)
    assert (ExpectedCredit.objects.get().payment, faults()) == (None, [])
    assert entries < set(Entry.objects.values_list())


def test_a_maker_moves_matched_money_from_its_page_and_only_a_checker_makes_it_so(
    cast, scheme, bill, maker, checker
):
    wrong = bill_of(scheme, 700)
    place(cast, pay(MISTYPED, 700), (wrong, 700))
    share = Payment.objects.get(virtual_account=wrong)
    assert "Move or undo" in maker.get(share.get_absolute_url()).text

    form = {"number_1": bill.number, "amount_1": "700", "reason": "Wrong bill"}
    maker.post(f"/collection/payments/{share.pk}/match/", form)
    move = Allocation.objects.get(state="pending")
    assert share.get_absolute_url() in checker.get(move.get_absolute_url()).text
    assert paid_to(wrong, bill) == [700, 0]
    approve(move, cast)

    assert (paid_to(wrong, bill), faults()) == ([0, 700], [])
    assert sorted(Allocation.objects.values_list("state", flat=True)) == ["booked", "undone"]


def test_money_that_its_payer_sent_to_another_bill_can_be_moved(cast, scheme, bill):
    wrong = bill_of(scheme, 700)

    place(cast, pay(wrong, 700), (bill, 700))

    assert (paid_to(wrong, bill), balances()["collected"], faults()) == ([0, 700], -700, [])


def test_an_ach_debit_is_neither_moved_nor_voided_by_hand(cast, bill):
    when = {"booking_date": FRIDAY, "occurred_at": at("2026-12-18 08:00")}
    debits.book_debits([debits.Debited(bill, 1500, "debit:1")], **when)

    with pytest.raises(ConflictError, match="recording its return"):
        place(cast, Payment.objects.get(), remainder="refunded")
    assert not conflicts.may_dispute(Payment.objects.get())


@pytest.mark.parametrize("amount", [700, -700])
def test_a_settlement_that_the_portal_made_is_undone_and_not_made_again(cast, bill, amount):
    expected, payment = expect(bill, amount), bank_line(amount)
    assert payment.outcome == "settlement"

    place(cast, payment, remainder="unmatched")
    assert (expect(bill, amount).payment, "clearing" in balances()) == (None, False)
    place(cast, payment, remainder="settlement", expected_credit=expected)

    assert balances() == OPENING | {"deposit": 100_000 + amount, "clearing": -amount}


@pytest.mark.parametrize(
    "steps",
    [
        "=2200 =1500 +1500",
        "+1500 =2200 =1500",
        "=2200 +2200 =1500 -700",
        "=2200 =1500 +2200 -700",
        "-700 +2200 =2200 =1500",
        "=2200 =1800 =1500 -400 -300 +2200",
        "=2200 +2200 =1800 =1500 -700",
        "=1000 =1500 +1000 +500",
    ],
)
def test_an_expected_credit_may_change_before_or_after_the_banks_lines(bill, steps):
    for step in steps.split():
        expect(bill, int(step[1:])) if step[0] == "=" else bank_line(int(step))

    assert set(Payment.objects.values_list("outcome", flat=True)) == {"settlement"}
    assert sum(each.amount for each in ExpectedCredit.objects.exclude(payment=None)) == 1500
    assert balances() == OPENING | {"deposit": 101_500, "clearing": -1500}


def test_any_remedy_can_follow_any_other(cast, bill):
    for amount in (500, 600):
        intake.receive_notice(notice(line(1, amount, 0), whole=False))
    conflict, paid = Conflict.objects.get(), {"keep": 500, "replace": 600, "both": 1100}

    for remedy in ["keep", "replace", "both", "keep", "both", "replace", "keep"]:
        decide(cast, conflict, remedy)

        assert (paid_to(bill), faults()) == ([paid[remedy]], [])
    assert Payment.objects.count() == 2


def test_a_void_is_undone_by_api_and_made_again(cast, bill, api, maker):
    payment = pay(bill, 1500)
    dispute = void(cast, payment)
    assert "Propose a remedy" in maker.get(dispute.get_absolute_url()).text

    api.post(f"/api/v1/conflicts/{dispute.pk}/propose/", {"remedy": "keep", "reason": "It did"})
    approve(dispute, cast)
    assert (Payment.objects.get().outcome, paid_to(bill)) == ("paid", [1500])
    void(cast, payment)

    assert (paid_to(bill), balances(), faults()) == ([0], OPENING, [])


def test_a_change_of_remedy_that_is_sent_back_leaves_the_one_in_force(cast, bill):
    dispute = void(cast, pay(bill, 1500))
    conflicts.propose(conflict=dispute, remedy="keep", reason="It did", by=cast.maker)

    approvals.send_back(approval=pending_approval(dispute), reason="No", by=cast.checker)

    dispute.refresh_from_db()
    assert (dispute.state, dispute.remedy, paid_to(bill)) == ("settled", "void", [0])


def test_a_statement_that_shows_a_voided_payment_stops_for_a_person(cast, bill):
    record = line(1, 1500, 101_500)
    intake.receive_notice(notice(record, whole=False))
    dispute = void(cast, Payment.objects.get())

    [warning] = upload(statement(record)).problems

    dispute.refresh_from_db()
    assert (warning.code, dispute.state, paid_to(bill)) == ("conflict", "open", [0])
    decide(cast, dispute, "keep")
    assert (paid_to(bill), agreement_on()) == ([1500], "agrees")


def test_a_replacement_that_a_statement_showed_meanwhile_reconciles(cast, bill):
    right = line(1, 600, 100_600)
    for record in (line(1, 500, 100_500), right):
        intake.receive_notice(notice(record))
    upload(statement(right))

    decide(cast, Conflict.objects.get(), "replace")

    assert (paid_to(bill), agreement_on()) == ([600], "agrees")


def test_placed_money_is_put_back_before_it_is_voided(cast, bill):
    payment = pay(MISTYPED, 700)
    place(cast, payment, (bill, 700))
    with pytest.raises(ConflictError, match="Put it back first"):
        void(cast, payment)

    place(cast, payment, remainder="unmatched")
    void(cast, payment)

    assert (balances(), faults()) == (OPENING, [])


def test_verify_notices_a_decision_that_the_books_have_forgotten(cast, bill):
    void(cast, pay(MISTYPED, 0))
    Payment.objects.update(outcome="other")

    [fault] = faults()

    assert "is not as conflict" in fault


def test_a_line_counts_only_while_no_remedy_leaves_it_out(cast, bill):
    for amount in (500, 600):
        intake.receive_notice(notice(line(1, amount, 0), whole=False))
    conflict = Conflict.objects.get()
    decide(cast, conflict, "replace")
    dispute = void(cast, conflict.booked_as)

    for subject, remedy, paid in [
        (conflict, "keep", 500),  # Without first restoring a line that never happened.
        (conflict, "replace", 0),
        (conflict, "keep", 500),
        (dispute, "keep", 500),
        (conflict, "both", 1100),
    ]:
        decide(cast, subject, remedy)

        assert (paid_to(bill), faults()) == ([paid], [])
