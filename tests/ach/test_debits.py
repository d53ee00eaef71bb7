from datetime import date

import pytest

from apps.ach.models import Debit, UnmatchedReply
from apps.ach.selectors.batches import debits_to_follow_up
from apps.ach.services import batches, debits, decisions, mandates, reference, settlement
from apps.collection.models import Payment
from apps.collection.services import intake
from apps.operations.verification import CHECKS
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
    their_line,
)
from tests.collection.books import REAL_ACCOUNT, at, balances, bill_of, pay, scheme_of


@pytest.fixture
def mandate(cast):
    return active(cast, limit=2000, end_date=date(2026, 12, 21))


@pytest.fixture
def pair(cast, mandate):
    """Two debits that went in one file, and that file's lines."""
    first, second = debit_of(cast, mandate), debit_of(cast, mandate, 700)
    return first, second, lines_of(sent(cast, "ACHP01"))


def states(*rows):
    return [fresh(row).state for row in rows]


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


def lower_the_limit(cast, debit, clock):
    mandates.amend_mandate(mandate=debit.mandate, limit=1499, by=cast.maker)
    answered(cast, "0")


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda cast, debit, clock: ask(their_line("E")),
        lambda cast, debit, clock: mandates.cancel_mandate(mandate=debit.mandate, by=cast.maker),
        lambda cast, debit, clock: pay(debit.bill, 1500),
        lambda cast, debit, clock: clock.move_to(at("2026-12-21 17:01")),
        lower_the_limit,
    ],
)
def test_everything_is_checked_again_when_the_file_is_made(cast, mandate, clock, meanwhile):
    debit = debit_of(cast, mandate)
    batch = batches.gather(kind="ACHP01", by=cast.maker)

    meanwhile(cast, debit, clock)

    assert (approved(cast, batch).file, states(batch, debit)) == (None, ["withdrawn", "stopped"])


def test_a_bill_that_was_paid_in_part_meanwhile_is_debited_for_the_rest(cast, mandate):
    pay(debit_of(cast, mandate).bill, 400)

    batch = released(cast, "ACHP01")

    assert (lines_of(batch)[0][60:70], batch.total) == (b"0000001100", 1100)


def test_a_debit_for_a_later_day_waits(cast, mandate, clock):
    debit_of(cast, mandate, earliest_date=date(2026, 12, 21))
    with pytest.raises(ConflictError):
        batches.gather(kind="ACHP01", by=cast.maker)

    clock.move_to(at("2026-12-21 09:00"))

    assert released(cast, "ACHP01").count == 1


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
    assert [fault for check in CHECKS for fault in check()] == []


def test_a_bill_that_is_paid_while_its_debit_is_in_flight_is_overpaid(pair):
    first, _second, _lines = pair
    pay(first.bill, 1500)

    receive(return_file())

    assert (fresh(first.bill).state, fresh(first.bill).paid) == ("overpaid", 3000)


@pytest.mark.parametrize(
    "content",
    [
        lambda lines: return_file(returned(lines[1], "01"))[:504],
        lambda lines: return_file(returned(lines[1], "01"), bank=b"9910014"),
        lambda lines: return_file(day=b"01151217"),
        lambda lines: return_file(returned(lines[1], "01", day=b"01151217")),
        lambda lines: return_file(returned(put(lines[1], 61, b"0000000701"), "01")),
        lambda lines: return_file(returned(put(lines[1], 60, b"1"), "01")),
        lambda lines: return_file(returned(lines[1], "  ")),
    ],
)
def test_a_wrong_or_cut_off_return_file_settles_nothing(pair, content):
    first, second, lines = pair

    receive(content(lines))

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
    assert [fault for check in CHECKS for fault in check()] == []


def test_a_returned_debit_is_presented_again_under_a_new_number(cast, pair):
    _first, second, lines = pair
    receive(return_file(returned(lines[1], "01")))
    assert list(debits_to_follow_up()) == [second]

    again = debits.present_again(debit=fresh(second), by=cast.maker)
    [line] = lines_of(sent(cast, "ACHP01"))
    receive(return_file(returned(line, "00")))

    assert (line[6:14], states(again, second.bill)) == (b"00000003", ["settled", "paid"])
    assert (list(debits_to_follow_up()), Debit.objects.count()) == ([], 3)
