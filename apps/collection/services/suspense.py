"""Lines that need no one's decision, because an expected ACH credit explains them exactly."""

from collections.abc import Collection
from datetime import date, timedelta
from uuid import UUID

from django.db.models import F, Q

from apps.approvals import services as approvals
from apps.collection.models import AllocationState, Direction, ExpectedCredit, Outcome, Payment
from apps.collection.services import postings
from apps.tenancy.actors import SYSTEM, Actor

_EARLIEST, _LATEST = timedelta(days=-3), timedelta(days=7)


def clear_what_is_explained(real_account_ids: Collection[UUID]) -> None:
    """Call with the accounts locked. The line or the expectation may have come first."""
    awaited = ExpectedCredit.objects.filter(real_account_id__in=real_account_ids, payment=None)
    in_order = awaited.order_by("booking_date", "id")
    # An amount as it now stands has the first claim on a line.
    for expected in in_order.exclude(amount=0):
        _settle_if_credited(expected)
    for expected in in_order.exclude(former_amounts=[]):
        _settle_if_credited_before_it_changed(expected)


def settle(expected: ExpectedCredit, line: Payment, *, amount: int) -> None:
    """The debits are on their bills already, so the bank's credit only clears what was awaited.

    If staff settle it with another amount, the difference is still awaited.
    """
    if rest := expected.amount - amount:
        expect_more(expected, rest, booking_date=expected.booking_date)
    expected.payment, expected.amount = line, amount
    expected.save()
    clearing = line.real_account.clearing_book_id
    postings.transfer(line, to_book_id=clearing, amount=amount, booking_date=line.booking_date)


def unsettle(line: Payment, *, amount: int) -> None:
    """Undo `settle`, so that the credit is awaited again."""
    line.real_account.expected_credits.filter(payment=line).update(payment=None)
    clearing = line.real_account.clearing_book_id
    postings.transfer(line, to_book_id=clearing, amount=-amount, booking_date=line.booking_date)


def rejoin(expected: ExpectedCredit) -> None:
    """Once what staff settled is undone, the difference is part of the one sum again."""
    siblings, stem = expected.real_account.expected_credits, expected.key.partition("+")[0]
    rest = siblings.filter(key__startswith=f"{stem}+", payment=None).exclude(pk=expected.pk)
    siblings.filter(pk=expected.pk).update(amount=F("amount") + sum(part.amount for part in rest))
    rest.update(amount=0, former_amounts=[])


def expect_more(expected: ExpectedCredit, amount: int, *, booking_date: date) -> ExpectedCredit:
    """A further credit for the same debits, or with a minus, a deduction."""
    siblings, stem = expected.real_account.expected_credits, expected.key.partition("+")[0]
    key = f"{stem}+{siblings.filter(key__startswith=f'{stem}+').count() + 1}"
    return siblings.create(key=key, amount=amount, booking_date=booking_date)


def withdraw_proposals(payment: Payment, *, by: Actor) -> None:
    for allocation in payment.allocations.filter(state=AllocationState.PENDING):
        approvals.withdraw(allocation, by=by)
        allocation.move_to(AllocationState.WITHDRAWN, by=by)


def _settle_if_credited(expected: ExpectedCredit) -> bool:
    if line := _line_for(expected, expected.amount):
        withdraw_proposals(line, by=SYSTEM)
        settle(expected, line, amount=line.net)
        postings.set_outcome(line, Outcome.SETTLEMENT, by=SYSTEM)
    return line is not None


def _settle_if_credited_before_it_changed(expected: ExpectedCredit) -> None:
    """End as if the line had been seen at the time: it is settled, and the rest is awaited."""
    amounts = [*expected.former_amounts, expected.amount]
    for n, credited in reversed(list(enumerate(expected.former_amounts))):
        if _line_for(expected, credited):
            expected.amount, expected.former_amounts = credited, amounts[:n]
            _settle_if_credited(expected)
            *former, latest = (amount - credited for amount in amounts[n + 1 :])
            rest = expect_more(expected, latest, booking_date=expected.booking_date)
            rest.former_amounts = former
            rest.save()
            if not _settle_if_credited(rest):
                _settle_if_credited_before_it_changed(rest)
            return


def _line_for(expected: ExpectedCredit, amount: int) -> Payment | None:
    """Never a line about which staff have decided."""
    if not amount:
        return None
    credit = Q(direction=Direction.CREDIT, outcome=Outcome.UNMATCHED, amount=amount)
    debit = Q(direction=Direction.DEBIT, outcome=Outcome.OTHER, amount=-amount)
    lines = Payment.objects.filter(
        credit if amount > 0 else debit,
        real_account_id=expected.real_account_id,
        account_key=None,
        booking_date__range=(expected.booking_date + _EARLIEST, expected.booking_date + _LATEST),
    ).exclude(allocations__state=AllocationState.BOOKED)
    return min(
        lines.order_by("occurred_at", "id"),
        key=lambda line: abs(line.booking_date - expected.booking_date),
        default=None,
    )
