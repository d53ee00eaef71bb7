"""Whatever is reported, decided and delayed, the books end as the payers' banks did."""

import hypothesis
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.ach.machine import Exchange, set_up


@pytest.fixture
def bills(cast):
    return set_up(cast)


@pytest.mark.parametrize(
    ("seed", "examples"),
    [(0, 3), *(pytest.param(seed, 40, marks=pytest.mark.thorough) for seed in range(1, 7))],
)
def test_the_books_and_the_merchant_end_with_what_was_debited(cast, bills, seed, examples):
    chosen = settings(
        max_examples=examples,
        stateful_step_count=30,
        phases=[Phase.generate],  # Shrinking one would take minutes.
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(hypothesis.seed(seed)(lambda: Exchange(cast, bills)), settings=chosen)


def repeat_of_a_wrong_row_waits_while_the_file_disagrees(it):
    it.start({"U1": ["01"]})
    it.record_a_return_on_any_row(0)
    it.banks_answer()
    it.present_failures_again()


def repeat_of_a_half_that_was_paid_after_all_stays_stopped(it):
    it.start({}, halves={"U3"})
    it.record_a_return_on_any_row(0)
    it.banks_answer(style="mixed")
    it.present_failures_again()
    it.look_into_what_is_unmatched()
    it.present_failures_again()


def downloaded_file_is_not_gathered_again(it):
    it.start({}, line="down")
    it.download_and_tell_nobody(uploads=True)
    it.withdraw_and_gather_again()


def code_91_and_a_cut_file_settle_nothing(it):
    it.start({"U1": ["91"], "U2": ["01"]})
    it.export_what_was_never_exchanged()
    it.nothing_went_or_is_called_paid_that_should_not()
    it.banks_answer(style="cut")
    it.propose_settlements()


def waiting_file_is_held_once_its_bill_is_paid(it):
    it.start({}, line="down")
    it.pay_half_at_the_counter("U2")
    it.time_passes(1)


@pytest.mark.parametrize(
    "story",
    [
        repeat_of_a_wrong_row_waits_while_the_file_disagrees,
        repeat_of_a_half_that_was_paid_after_all_stays_stopped,
        downloaded_file_is_not_gathered_again,
        code_91_and_a_cut_file_settle_nothing,
        waiting_file_is_held_once_its_bill_is_paid,
    ],
)
def test_an_order_that_a_short_random_run_may_miss(cast, bills, story):
    machine = Exchange(cast, bills)
    try:
        story(machine)
        machine.nothing_went_or_is_called_paid_that_should_not()
    finally:
        machine.teardown()
