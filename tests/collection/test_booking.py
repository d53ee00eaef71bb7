from datetime import date

import pytest

from apps.collection.models import Conflict, DailyTotal, Payment, RealAccount
from apps.collection.services import intake, issuing
from apps.tenancy.models import CalendarOverride
from apps.tenancy.refusals import RefusedError
from tests.collection.books import (
    OPENING,
    REAL_ACCOUNT,
    at,
    balances,
    bill_of,
    faults,
    line,
    pay,
    scheme_of,
    statement,
    upload,
)

NOTICE = b"Data=20261218,bank,%d,9912339398893,500,20261218140000"
TWINS = statement(line(1, 500, 100_500, time="140000"), line(2, 500, 101_000, time="140000"))


def outcomes():
    return list(Payment.objects.order_by("id").values_list("outcome", flat=True))


def test_a_statement_pays_the_bill_and_balances_the_ledger(bill):
    incoming = upload(
        statement(
            line(1, 1500, 101_500),
            line(2, 200, 101_700, to="991230000014", time="101010"),
            line(3, 300, 101_400, to="", direction="DB", time="120000"),
        )
    )

    bill.refresh_from_db()
    assert (incoming.state, incoming.problems) == ("applied", [])
    assert str(incoming.summary) == "Lines booked: 3. Booked before: 0."
    assert (bill.state, bill.paid) == ("paid", 1500)
    assert outcomes() == ["paid", "unmatched", "other"]
    assert balances() == {
        "deposit": 101_400,
        "opening": -100_000,
        "collected": -1500,
        "suspense": -200,
        "other": 300,
    }


def test_cumulative_files_in_either_order_book_each_line_once(bill):
    lines = [line(n, 100, 100_000 + 100 * n, time=f"09000{n}") for n in (1, 2, 3)]

    summaries = [str(upload(statement(*lines[:n])).summary) for n in (2, 3, 1)]

    assert summaries == [
        "Lines booked: 2. Booked before: 0.",
        "Lines booked: 1. Booked before: 2.",
        "Lines booked: 0. Booked before: 1.",
    ]
    assert balances()["collected"] == -300
    assert bill.real_account.statement_days.get().closing_balance == 100_300


def test_part_paid_then_paid_then_overpaid_within_one_file(bill):
    upload(statement(line(1, 1000, 101_000), line(2, 500, 101_500), line(3, 1, 101_501)))

    bill.refresh_from_db()
    assert outcomes() == ["part_paid", "paid", "overpaid"]
    assert (bill.state, bill.outstanding) == ("overpaid", 0)


def test_a_payment_is_late_from_midnight_in_taipei(bill):
    in_time = pay(bill, 1, occurred_at=at("2026-12-18 23:59:59"))
    late = pay(bill, 1, occurred_at=at("2026-12-19 00:00:00"))

    assert (in_time.is_late, late.is_late) == (False, True)


def test_a_reversal_reopens_the_bill_and_is_no_income(bill):
    upload(statement(line(1, 1500, 101_500), line(2, -1500, 100_000, time="100500")))

    bill.refresh_from_db()
    assert outcomes() == ["paid", "reversal"]
    assert bill.state == "open"
    assert balances() == OPENING
    assert DailyTotal.objects.values_list("collected", "collections").get() == (0, 0)


def test_a_reversal_follows_its_payment_into_suspense(scheme):
    pay("9912339398893", 900, occurred_at=at("2026-12-18 10:00"))
    bill = bill_of(scheme, 900, reference="3939889")

    pay(bill, -900, occurred_at=at("2026-12-18 10:05"))

    assert outcomes() == ["offset", "offset"]
    assert (bill.paid, balances()) == (0, OPENING)


def test_of_two_identical_payments_in_one_second_the_later_booked_is_reversed(scheme):
    for amount in (900, 900, -900):
        pay("9912339398893", amount, occurred_at=at("2026-12-18 10:00"))

    assert outcomes() == ["unmatched", "offset", "offset"]


def test_a_reversal_follows_its_payment_to_an_account_that_is_closed_since(bill, cast):
    pay(bill, 1500)
    issuing.close_account(account=bill, by=cast.maker)

    assert (pay(bill, -1500).outcome, bill.paid, balances()) == ("reversal", 0, OPENING)


def test_a_reversal_takes_back_the_payment_in_its_own_file_and_not_an_older_one(scheme):
    upload(statement(line(1, 900, 100_900)))
    bill_of(scheme, 900, reference="3939889")

    upload(statement(line(2, 900, 101_800, time="100000"), line(3, -900, 100_900, time="100500")))

    assert outcomes() == ["unmatched", "paid", "reversal"]


@pytest.mark.parametrize(
    ("remark", "moment", "outcome"),
    [
        ("王小明", "2026-12-18 09:20", "offset"),
        ("李小華", "2026-12-18 09:20", "unmatched"),
        ("王小明", "2026-12-21 09:20", "unmatched"),
    ],
)
def test_a_reversal_with_no_account_offsets_only_its_own_deposit(scheme, remark, moment, outcome):
    deposit = {"real_account": scheme.real_account.number, "remark": "王小明"}
    pay("", 900, **deposit, occurred_at=at("2026-12-18 09:15"))

    pay("", -900, **deposit | {"remark": remark}, occurred_at=at(moment))

    assert list(Payment.objects.values_list("outcome", flat=True)) == [outcome, outcome]


def test_a_standing_account_takes_any_amount(scheme):
    account = bill_of(scheme, None)

    assert [pay(account, amount).outcome for amount in (100, 250)] == ["received", "received"]
    assert (account.state, account.paid) == ("standing", 350)


def test_money_for_a_closed_account_goes_to_suspense(bill, cast):
    issuing.close_account(account=bill, by=cast.maker)

    assert (pay(bill, 1500).outcome, bill.paid) == ("unmatched", 0)


def test_money_in_another_real_account_does_not_pay_the_bill(bill, cast):
    other = scheme_of(
        cast, merchant=cast.merchants[1], number="0000940000002", company_code="99124"
    )

    payment = pay(bill, 1500, real_account=other.real_account.number)

    assert (payment.outcome, payment.merchant, bill.paid) == ("unmatched", cast.merchants[1], 0)


def test_two_identical_payments_in_one_second_are_both_booked(bill):
    upload(TWINS)

    assert balances()["collected"] == -1000


@pytest.mark.parametrize("order", ["12F", "1F2", "F12", "1F", "11F122"])
def test_short_notices_and_the_file_pair_up_twin_for_twin(bill, order):
    for step in order:
        upload(TWINS) if step == "F" else intake.receive_notice(NOTICE % int(step))

    booked = Payment.objects.order_by("sequence")
    assert list(booked.values_list("sequence", "balance", "is_on_statement")) == [
        (1, 100_500, True),
        (2, 101_000, True),
    ]
    assert balances()["collected"] == -1000


def test_a_sixteen_digit_account_is_one_payment_with_or_without_its_last_digit(cast):
    bill = bill_of(scheme_of(cast, reference_length=10), 500, reference="1234567890")

    intake.receive_notice(b"Data=20261218,bank,1,9912312345678906,500,20261218091500")
    upload(statement(line(1, 500, 100_500, to="991231234567890")))

    assert outcomes() == ["paid"]
    assert Payment.objects.get().virtual_account == bill


@pytest.mark.parametrize("fed_back", ["99123A123456789", "991230112345678"])
def test_an_id_number_is_matched_with_its_letter_or_cut_short(cast, fed_back):
    scheme = scheme_of(cast, check_mode="national_id", reference_length=None)
    bill_of(scheme, 500, reference="A123456789", payer_name="王小明")

    upload(statement(line(1, 500, 100_500, to=fed_back)))

    assert outcomes() == ["paid"]


def test_a_sequence_number_that_comes_round_again_is_another_payment(bill):
    first = line(1, 100, 100_100)
    upload(statement(first))

    upload(statement(first, line(1, 100, 100_200, time="160000")))
    upload(statement(line(1, 100, 100_300, day="01151221")))

    assert (Payment.objects.count(), Conflict.objects.count()) == (3, 0)


@pytest.mark.parametrize(
    "changed",
    [
        line(1, 1600, 101_600),
        line(1, 1500, 101_500, to="9912300000015"),
        line(1, 1500, 101_500, time="091600"),
        line(1, 1500, 101_500, day="01151221", actual_day="01151218"),
    ],
    ids=["amount", "account", "time", "booking date"],
)
def test_the_same_line_with_other_content_is_one_conflict_and_no_overwrite(bill, changed):
    upload(statement(line(1, 1500, 101_500)))
    before = balances()

    incoming = upload(statement(changed))
    upload(statement(changed), name="again")

    assert incoming.problems[0].code == "conflict"
    assert Conflict.objects.get().payment.amount == 1500
    assert (Payment.objects.count(), balances()) == (1, before)


def test_a_file_whose_totals_disagree_books_nothing_and_says_why(bill):
    whole = statement(line(1, 1500, 101_500), line(2, 200, 101_700))

    incoming = upload(whole[:124] + whole[248:])

    assert incoming.state == "rejected"
    assert incoming.problems[0].message == (
        "Line 2, credit count: It says 2, but the lines come to 1. "
        "A line was lost or changed; fetch the file again."
    )
    assert (Payment.objects.count(), balances()) == (0, OPENING)


def test_a_file_that_holds_one_line_twice_is_refused(bill):
    incoming = upload(statement(line(1, 100, 100_100), line(1, 100, 100_200)))

    assert incoming.problems[0].message.startswith("Records 1 and 2 have the same time")
    assert not Payment.objects.exists()


def test_a_file_for_an_unknown_real_account_says_so(cast):
    [problem] = upload(statement(line(1, 100, 100))).problems

    assert "Real account 0000940000001 is not set up" in problem.message


def test_a_gap_before_the_file_and_a_break_within_it_are_flagged(bill):
    incoming = upload(statement(line(1, 100, 100_600), line(2, 100, 100_900)))

    assert incoming.state == "applied"
    assert [(p.code, p.line, p.severity) for p in incoming.problems] == [
        ("balance_break", 1, "warning"),
        ("balance_break", 2, "warning"),
    ]
    assert "opens at 100,500, but the books stood at 100,000" in incoming.problems[0].message


def test_lines_from_before_the_opening_date_leave_the_balance_alone(bill):
    incoming = upload(statement(line(1, 1500, 100_000, day="00881230")), backfill=True)

    assert [problem.code for problem in incoming.problems] == ["before_opening"]
    assert balances() == {"deposit": 100_000, "opening": -98_500, "collected": -1500}


def test_the_booking_date_follows_the_cut_off_and_business_days(bill):
    for moment, booking_date in (
        ("2026-12-17 17:00:00", date(2026, 12, 17)),
        ("2026-12-17 17:00:01", date(2026, 12, 18)),
        ("2026-12-19 09:00:00", date(2026, 12, 21)),
        ("2026-12-31 18:00:00", date(2027, 1, 4)),
    ):
        assert pay(bill, 1, occurred_at=at(moment)).booking_date == booking_date, moment


def test_a_typhoon_day_moves_the_booking_date(bill):
    CalendarOverride.objects.create(day=date(2026, 12, 18), reason="Typhoon")

    assert pay(bill, 1, occurred_at=at("2026-12-18 09:00")).booking_date == date(2026, 12, 21)


def test_the_banks_booking_date_wins_and_the_ledger_follows(bill):
    intake.receive_notice(NOTICE % 1)

    upload(statement(line(1, 500, 100_500, time="140000", day="01151221", actual_day="01151218")))

    assert Payment.objects.get().booking_date == date(2026, 12, 21)
    assert balances(on=date(2026, 12, 18)) == OPENING
    assert balances(on=date(2026, 12, 21))["collected"] == -500
    assert dict(DailyTotal.objects.values_list("booking_date__day", "collected")) == {
        18: 0,
        21: 500,
    }


def test_a_booking_date_that_moves_before_the_opening_date_leaves_the_balance_alone(bill):
    RealAccount.objects.update(opening_date=date(2026, 12, 18))
    intake.receive_notice(NOTICE % 1)

    upload(statement(line(1, 500, 100_000, time="140000", day="01151217", actual_day="01151218")))

    assert balances() == {"deposit": 100_000, "opening": -99_500, "collected": -500}
    assert faults() == []


def test_lines_whose_times_run_backwards_give_no_false_warning(bill):
    lines = line(1, 100, 100_100, time="091505"), line(2, 100, 100_200, time="091500")

    assert upload(statement(*lines)).problems == []


def test_a_batch_with_one_bad_line_books_nothing_and_names_it(bill):
    good = {
        "real_account": REAL_ACCOUNT,
        "amount": 1,
        "occurred_at": at("2026-12-18"),
        "sequence": 1,
    }

    with pytest.raises(RefusedError) as refusal:
        intake.book_lines([good, good | {"sequence": 2, "summary": "七個字放不下了"}])

    assert refusal.value.message_dict == {"lines.1.summary": ["This takes 14 bytes; 12 fit."]}
    assert not Payment.objects.exists()


def test_a_large_file_and_then_a_single_line_share_one_session(bill):
    lines = [line(n, 2, 100_000 + 2 * n) for n in range(1, 501)]
    upload(statement(*lines[:300]))

    incoming = upload(statement(*lines))

    assert str(incoming.summary) == "Lines booked: 200. Booked before: 300."
    assert pay(bill, 500).outcome == "paid"
