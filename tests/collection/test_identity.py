"""Which reports are one line and which are two, when statements renumber or correct their lines."""

import pytest

from apps.collection.models import Conflict, Payment
from apps.collection.services import intake
from tests.collection.books import (
    agreement_on,
    at,
    decide,
    faults,
    line,
    notice,
    paid_to,
    pay,
    statement,
    upload,
    void,
)

TEN = at("2026-12-18 10:00")
DEPOSIT = line(1, 200, 100_200, to="", time="090000")


def at_ten(sequence, balance, amount=500):
    return line(sequence, amount, balance, time="100000")


def upload_all(*files):
    for n, lines in enumerate(files):
        assert upload(statement(*lines), name=f"part-{n}").state == "applied"


@pytest.mark.parametrize("step", [1, -1], ids=["whole first", "part first"])
def test_a_line_under_another_number_is_booked_once_and_keeps_the_whole_days(bill, step):
    upload_all(*[[DEPOSIT, at_ten(2, 100_700)], [at_ten(1, 100_700)]][::step])

    assert list(Payment.objects.filter(amount=500).values_list("sequence", flat=True)) == [2]
    assert (paid_to(bill), Conflict.objects.count(), agreement_on()) == ([500], 0, "agrees")


@pytest.mark.parametrize("step", [1, -1])
def test_twins_in_two_parts_that_both_start_from_one_both_count(bill, step):
    upload_all(*[[at_ten(1, 100_500)], [at_ten(1, 101_000)]][::step])

    assert (paid_to(bill), Conflict.objects.count(), agreement_on()) == ([1000], 0, "agrees")


@pytest.mark.parametrize("is_twin", [True, False])
def test_what_cannot_be_told_is_a_conflict_that_books_nothing(cast, bill, is_twin):
    pay(bill, 500, occurred_at=TEN, sequence=2)
    upload_all([at_ten(1, 100_500)], [at_ten(1, 100_500)])
    conflict = Conflict.objects.get()
    assert (conflict.cause, paid_to(bill)) == ("lookalike", [500])

    decide(cast, conflict, "both" if is_twin else "keep")
    upload(statement(at_ten(1, 100_500)), name="again")

    assert (paid_to(bill), Conflict.objects.get().state) == ([1000 if is_twin else 500], "settled")


def test_a_statement_that_shows_both_lines_resolves_their_conflict(bill):
    upload_all([at_ten(1, 100_500)])
    assert (
        intake.book_line(
            virtual_account=bill.number, amount=500, occurred_at=TEN, sequence=2
        ).verdict
        == "conflict"
    )

    upload_all([at_ten(1, 100_500), at_ten(2, 101_000)])

    conflict = Conflict.objects.get()
    assert (conflict.state, conflict.remedy, conflict.booked_as.sequence) == ("settled", "both", 2)
    assert (paid_to(bill), agreement_on()) == ([1000], "agrees")


def test_a_correction_that_adds_a_line_books_only_that(bill):
    intake.receive_notice(notice(at_ten(1, 100_500)))
    upload_all([at_ten(1, 100_500)], [DEPOSIT, at_ten(2, 100_700)])
    intake.receive_notice(notice(at_ten(1, 100_500)))

    assert (paid_to(bill), Conflict.objects.count(), agreement_on()) == ([500], 0, "agrees")


def test_a_correction_that_drops_a_line_lets_staff_void_it(cast, bill):
    upload_all([DEPOSIT, at_ten(2, 100_700)], [at_ten(1, 100_500)])
    assert (paid_to(bill), agreement_on()) == ([500], "differs")

    void(cast, Payment.objects.get(amount=200))

    assert (agreement_on(), faults()) == ("agrees", [])


def test_a_line_that_was_set_aside_stays_so_under_another_number(cast, bill):
    upload_all([DEPOSIT, at_ten(2, 100_700)], [DEPOSIT, at_ten(2, 100_800, amount=600)])
    decide(cast, Conflict.objects.get(), "keep")

    upload(statement(at_ten(1, 100_800, amount=600)), name="from-ten")

    assert (paid_to(bill), Conflict.objects.get().state) == ([500], "settled")


def test_a_voided_payment_stays_void_by_every_source(cast, bill):
    record = at_ten(1, 100_500)
    reports = [
        lambda: intake.receive_notice(notice(record)),
        lambda: intake.receive_notice(notice(record, whole=False)),
        lambda: pay(bill, 500, occurred_at=TEN, sequence=1),
    ]
    reports[1]()
    void(cast, Payment.objects.get())

    for report in reports * 2:
        report()

    assert (paid_to(bill), Payment.objects.get().outcome) == ([0], "voided")


def call_at_ten(bill, sequence, **more):
    return dict(virtual_account=bill.number, amount=500, occurred_at=TEN, sequence=sequence, **more)


def test_a_call_that_was_taken_for_its_twin_does_not_get_the_twin_booked_again(bill):
    intake.book_line(**call_at_ten(bill, 2))
    upload_all([at_ten(2, 100_500), at_ten(3, 101_000)])  # The calls number these 1 and 2.
    intake.book_line(**call_at_ten(bill, 2, balance=101_000))

    assert intake.book_line(**call_at_ten(bill, 1)).verdict != "booked"
    assert (paid_to(bill), faults()) == ([1000], [])


def test_a_batch_that_tells_two_twins_apart_leaves_each_its_own_number(bill):
    intake.book_line(**call_at_ten(bill, 3))
    upload_all([at_ten(3, 100_500)])  # The calls number this 2.
    intake.book_lines([call_at_ten(bill, 2, balance=100_500), call_at_ten(bill, 3)])

    assert [intake.book_line(**call_at_ten(bill, n)).verdict for n in (2, 3)] == ["known"] * 2
    assert (paid_to(bill), faults()) == ([1000], [])


@pytest.mark.parametrize("way_back", ["keep", "void"])
def test_one_line_that_staff_took_for_two_shows_in_reconciliation(cast, bill, way_back):
    called = pay(bill, 500, occurred_at=TEN, sequence=2)
    upload_all([at_ten(1, 100_700)])
    decide(cast, conflict := Conflict.objects.get(), "both")
    whole = statement(DEPOSIT, at_ten(2, 100_700))
    upload(whole, name="whole")
    assert (paid_to(bill), agreement_on()) == ([1000], "differs")

    if way_back == "keep":
        decide(cast, conflict, "keep")
    else:
        void(cast, called)
    pay(bill, 500, occurred_at=TEN, sequence=2)

    assert (paid_to(bill), agreement_on(), faults()) == ([500], "agrees", [])


def test_a_line_that_waits_in_a_conflict_is_not_settled_by_its_twin(cast, bill):
    intake.receive_notice(notice(at_ten(1, 100_501, amount=501)))
    upload_all([at_ten(1, 101_000)], [at_ten(1, 100_500), at_ten(2, 101_000)])
    conflict = Conflict.objects.get()
    assert conflict.state == "open"

    decide(cast, conflict, "replace")

    counting = Payment.objects.exclude(outcome="voided").values_list("balance", flat=True)
    assert sorted(counting) == [100_500, 101_000]
    assert (paid_to(bill), agreement_on(), faults()) == ([1000], "agrees", [])
