from datetime import date

import pytest

from apps.ach.models import Debit, UnmatchedReply
from apps.ach.selectors.batches import delivery_of
from apps.ach.selectors.debits import debits_to_follow_up
from apps.ach.services import batches, debits, decisions, mandates, reference, settlement, unmatched
from apps.audit.selectors import history_of_customer
from apps.collection.models import Payment
from apps.collection.services import intake
from apps.operations.verification import all_checks
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import ConflictError, RefusedError
from tests.ach.exchange import (
    active,
    answered,
    approved,
    ask,
    debit_of,
    enter,
    fresh,
    lines_of,
    put,
    receive,
    released,
    return_file,
    returned,
    sent,
    states,
    their_line,
    undone,
)
from tests.background import run_tasks
from tests.collection.books import REAL_ACCOUNT, at, balances, bill_of, pay, scheme_of


@pytest.fixture
def mandate(cast):
    return active(cast, limit=2000, end_date=date(2026, 12, 21))


@pytest.fixture
def pair(cast, mandate):
    """Two debits that went in one file, and that file's lines."""
    first, second = debit_of(cast, mandate), debit_of(cast, mandate, 700)
    return first, second, lines_of(sent(cast, "ACHP01"))


def test_a_debit_is_written_from_its_mandate_and_its_bill(pair):
    assert pair[2][0] == (
        b"NSD53000000001990001400000009400000010040037000000123456789000000015"
        b"00  B00000103  A123456789                       U0001"
    ).ljust(186) + b"00000".ljust(64)


def test_only_an_active_mandate_within_its_terms_can_be_debited(cast, mandate):
    pending = enter(cast, user_number="U0002")
    refusals = [
        ("not active", lambda: debit_of(cast, pending)),
        ("at most NT.2,000", lambda: debit_of(cast, mandate, 2001)),
        ("last day", lambda: debit_of(cast, mandate, earliest_date=date(2026, 12, 22))),
        ("Nothing is owed", lambda: debit_of(cast, mandate, None)),
    ]

    for reason, attempt in refusals:
        with pytest.raises(RefusedError, match=reason):
            attempt()

    assert debit_of(cast, mandate, 2000, earliest_date=date(2026, 12, 21)).state == "queued"


def test_a_bill_has_one_debit_at_a_time_and_only_under_its_merchants_mandate(cast, mandate):
    debit = debit_of(cast, mandate)
    other = scheme_of(
        cast, merchant=cast.merchants[1], number="0000940000002", company_code="99124"
    )

    with pytest.raises(ConflictError):
        debits.request_debit(mandate=mandate, bill=debit.bill, by=cast.maker)
    with pytest.raises(RefusedError, match="two merchants"):
        debits.request_debit(mandate=mandate, bill=bill_of(other, 100), by=cast.maker)


def test_everything_is_checked_again_when_the_file_is_made(cast, mandate, clock):
    def lower_the_limit():
        mandates.amend_mandate(mandate=fresh(mandate), limit=1499, by=cast.maker)
        answered(cast, "0")

    debit = debit_of(cast, mandate)
    batch = batches.gather(kind="ACHP01", by=cast.maker)
    events = {
        "not active": lambda: ask(their_line("E")),
        "being cancelled": lambda: mandates.cancel_mandate(mandate=mandate, by=cast.maker),
        "Nothing is owed": lambda: pay(debit.bill, 1500),
        "at most NT$1,499": lower_the_limit,
        "last day is 2026-12-21": lambda: clock.move_to(at("2026-12-21 17:01")),
    }

    for reason, meanwhile in events.items():
        with undone():
            meanwhile()
            assert approved(cast, batch).file is None
            assert states(batch, debit) == ["withdrawn", "stopped"]
            assert reason in str(fresh(debit).reason)


def test_a_bill_that_was_paid_in_part_meanwhile_is_debited_for_the_rest(cast, mandate):
    pay(debit_of(cast, mandate).bill, 400)

    batch = released(cast, "ACHP01")

    assert (lines_of(batch)[0][60:70], batch.total) == (b"0000001100", 1100)


def test_what_the_return_file_leaves_out_is_paid_once_and_the_banks_credit_is_not_counted_again(
    pair,
):
    first, second, lines = pair

    for _time in range(2):
        receive(return_file(returned(lines[1], "01")))
    credit = intake.book_line(
        real_account=REAL_ACCOUNT, amount=1500, occurred_at=at("2026-12-18 10:00"), sequence=1
    )

    assert states(first, second, first.bill, second.bill) == ["settled", "returned", "paid", "open"]
    assert Payment.objects.get(pk=credit.payment_id).outcome == "settlement"
    assert sorted(balances().values()) == [-100_000, -1500, 101_500]
    assert [fault for check in all_checks() for fault in check()] == []


def test_a_bill_that_is_paid_while_its_debit_is_in_flight_is_overpaid(pair):
    first, _second, _lines = pair
    pay(first.bill, 1500)

    receive(return_file())

    assert (fresh(first.bill).state, fresh(first.bill).paid) == ("overpaid", 3000)


def test_a_wrong_or_cut_off_return_file_settles_nothing(pair):
    first, second, lines = pair
    files = [
        return_file(returned(lines[1], "01"))[:504],
        return_file(returned(lines[1], "01"), bank=b"9910014"),
        return_file(day=b"01151217"),
        return_file(returned(lines[1], "01", day=b"01151217")),
        return_file(returned(put(lines[1], 61, b"0000000701"), "01")),
        return_file(returned(put(lines[1], 60, b"1"), "01")),
        return_file(returned(lines[1], "  ")),
    ]

    for content in files:
        with undone():
            receive(content)
            assert (states(first, second), Payment.objects.count()) == (["sent", "sent"], 0)


def test_an_unmatched_return_keeps_a_later_file_from_settling_by_silence(cast, mandate, pair):
    first, second, lines = pair
    receive(return_file(returned(put(lines[0], 7, b"00000009"), "01")))

    incoming = receive(return_file(returned(lines[1], "01")))

    assert states(first, second) == ["sent", "returned"]
    assert [problem.code for problem in incoming.problems] == ["unsettled"]


def test_a_file_answers_only_the_batch_that_it_is_tied_to(cast, mandate, pair):
    first, second, lines = pair
    later = debit_of(cast, mandate)
    sent(cast, "ACHP01")

    receive(return_file())
    assert states(first, second, later) == ["sent"] * 3
    receive(return_file(returned(lines[1], "01")))

    assert states(first, second, later) == ["settled", "returned", "sent"]


def test_an_empty_file_does_not_settle_a_batch_that_never_left(cast, mandate):
    debit = debit_of(cast, mandate)
    released(cast, "ACHP01")

    receive(return_file())

    assert states(debit) == ["sent"]


@pytest.mark.parametrize("setting", [True, False])
def test_where_successes_are_listed_silence_settles_nothing(cast, pair, setting):
    reference.change_settings(lists_successes=setting, by=cast.admin)
    first, second, lines = pair

    receive(return_file(returned(lines[0], "00")))

    assert states(first, second) == ["settled", "sent"]


def test_without_a_file_a_checker_confirms_what_was_not_returned(cast, pair):
    first, second, _lines = pair
    batch = fresh(first).batch
    settlement.record_return(debit=second, code="01", reason="By telephone", by=cast.maker)

    decisions.propose_settlement(batch=batch, reason="By telephone", by=cast.maker)
    assert states(first) == ["sent"]
    approved(cast, batch)

    assert states(first, second, batch, first.bill) == ["settled", "returned", "done", "paid"]


def test_a_late_return_takes_the_money_off_the_bill_and_no_later_file_puts_it_back(pair):
    first, _second, lines = pair
    receive(return_file())

    receive(return_file(returned(lines[0], "01")))
    receive(return_file(returned(lines[0], "00")))

    assert (states(first), fresh(first.bill).paid) == (["returned"], 0)
    assert UnmatchedReply.objects.get().mismatch == "contradicts"
    assert [fault for check in all_checks() for fault in check()] == []


def test_a_returned_debit_is_presented_again_under_a_new_number(cast, pair):
    _first, second, lines = pair
    receive(return_file(returned(lines[1], "01")))
    assert list(debits_to_follow_up()) == [second]

    again = debits.present_again(debit=fresh(second), by=cast.maker)
    [line] = lines_of(sent(cast, "ACHP01"))
    receive(return_file(returned(line, "00")))

    assert (line[6:14], states(again, second.bill)) == (b"00000003", ["settled", "paid"])
    assert (list(debits_to_follow_up()), Debit.objects.count()) == ([], 3)


def test_a_part_payment_that_failed_is_presented_again_only_once(cast, mandate):
    bill = bill_of(scheme_of(cast), 1500)
    part = debits.request_debit(mandate=mandate, bill=bill, amount=500, by=cast.maker)
    receive(return_file(returned(lines_of(sent(cast, "ACHP01"))[0], "01")))
    debits.present_again(debit=fresh(part), by=cast.maker)
    receive(return_file(returned(lines_of(sent(cast, "ACHP01"))[0], "00")))

    with pytest.raises(ConflictError):
        debits.present_again(debit=fresh(part), by=cast.maker)

    assert fresh(bill).paid == 500


def test_a_batch_that_settles_in_steps_is_matched_to_one_credit(cast, pair, api):
    first, _second, lines = pair
    for line in lines:
        receive(return_file(returned(line, "00")))

    credit = intake.book_line(
        real_account=REAL_ACCOUNT, amount=2200, occurred_at=at("2026-12-18 10:00"), sequence=1
    )
    receive(return_file(returned(lines[1], "01")))

    shown = api.get(f"/api/v1/ach-batches/{fresh(first).batch_id}/credits/").json()
    assert [(each["amount"], each["payment"]) for each in shown] == [
        (2200, str(credit.payment_id)),
        (-700, None),
    ]


def test_a_debit_whose_file_may_yet_go_cannot_be_recorded_as_returned(cast, mandate):
    debit = debit_of(cast, mandate)
    released(cast, "ACHP01")

    with pytest.raises(ConflictError, match="not known to have gone"):
        settlement.record_return(debit=debit, code="01", reason="By telephone", by=cast.maker)


def test_a_debit_with_a_faulty_return_is_not_taken_as_paid(cast, pair):
    first, second, lines = pair
    batch = fresh(first).batch
    decisions.propose_settlement(batch=batch, reason="By telephone", by=cast.maker)
    receive(return_file(returned(put(lines[0], 61, b"0000001501"), "01")))

    with pytest.raises(ConflictError, match="unmatched"):
        approved(cast, batch)
    unmatched.close(reply=UnmatchedReply.objects.get(), reason="Asked", by=cast.maker)
    receive(return_file(returned(lines[1], "01")))

    assert states(first, second) == ["sent", "returned"]


def test_a_debit_is_overdue_after_two_business_days(pair, clock, api):
    def overdue_on(day):
        clock.move_to(at(f"{day} 10:00"))
        return len(api.get("/api/v1/debits/?state=overdue").json()["results"])

    assert [overdue_on("2026-12-21"), overdue_on("2026-12-22")] == [0, 2]


def test_an_answer_that_came_while_its_file_was_being_sent_confirms_it_afterwards(cast, mandate):
    debit_of(cast, mandate)
    batch = released(cast, "ACHP01")
    run_tasks()
    delivery_of(batch).move_to("sending", by=SYSTEM)
    receive(return_file(returned(lines_of(batch)[0], "00")))
    delivery_of(batch).move_to("unconfirmed", by=SYSTEM)

    batches.confirm_what_was_answered()

    assert states(delivery_of(batch), batch) == ["delivered", "done"]


def test_a_debit_is_on_its_payers_timeline_and_their_list_says_whose_it_is(cast, mandate, maker):
    debit = debit_of(cast, mandate)
    sent(cast, "ACHP01")

    events = history_of_customer(mandate.customer_id).filter(subject_id=debit.pk)
    assert [event.to_state or event.verb for event in events] == ["created", "batched", "sent"]
    listed = maker.get(f"/ach/debits/?customer={mandate.customer_id}")
    assert listed.context["narrowed_to"] == [mandate.customer]
