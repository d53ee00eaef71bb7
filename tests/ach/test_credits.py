"""What is awaited from core banking is what was settled less what came, whatever staff decide."""

import pytest

from apps.ach import verification
from apps.ach.selectors.batches import credits_for, entries_of
from apps.ach.services import decisions, settlement
from tests.ach.exchange import active, approved, debit_of, fresh, sent
from tests.collection.books import REAL_ACCOUNT, balances, pay, place


@pytest.fixture
def batch(cast):
    """Debits of 1,500, 700 and 300, all taken as paid."""
    mandate = active(cast)
    for amount in (1500, 700, 300):
        debit_of(cast, mandate, amount)
    batch = sent(cast, "ACHP01")
    decisions.propose_settlement(batch=batch, reason="Asked", by=cast.maker)
    return approved(cast, batch)


def bank_line(amount):
    return pay("", abs(amount), real_account=REAL_ACCOUNT, direction="CR" if amount > 0 else "DB")


def late_return(cast, batch, amount):
    debit = entries_of(batch).get(amount=amount)
    settlement.record_return(debit=debit, code="01", reason="By telephone", by=cast.maker)


def awaited(batch):
    assert [*verification.expected_credits_agree_with_their_debits()] == []
    amounts = [credit.amount for credit in credits_for(batch).filter(payment=None)]
    assert sum(amounts) == balances().get("clearing", 0)
    return amounts


def settle_by_hand(cast, batch, line):
    place(cast, line, remainder="settlement", expected_credit=credits_for(batch).first())


def test_a_short_credit_leaves_the_rest_awaited_until_its_return_explains_it(cast, batch):
    settle_by_hand(cast, batch, bank_line(1800))
    assert awaited(batch) == [700]

    late_return(cast, batch, 700)

    assert (awaited(batch), bank_line(-700).outcome) == ([], "other")


def test_undoing_a_short_credit_awaits_the_whole_sum_again(cast, batch):
    line = bank_line(1800)
    settle_by_hand(cast, batch, line)

    place(cast, line, remainder="unmatched")

    assert awaited(batch) == [2500]
    assert (bank_line(2500).outcome, fresh(line).outcome) == ("settlement", "unmatched")


def test_a_return_after_a_credit_was_undone_counts_the_deduction_that_came(cast, batch):
    late_return(cast, batch, 700)
    credit, deduction = bank_line(2500), bank_line(-700)
    assert (credit.outcome, deduction.outcome) == ("settlement", "settlement")
    place(cast, credit, remainder="unmatched")

    late_return(cast, batch, 300)

    assert awaited(batch) == [2200]
