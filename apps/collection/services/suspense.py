"""Unmatched money that needs no one's decision, because something else explains it exactly."""

from collections.abc import Collection
from datetime import timedelta
from uuid import UUID

from django.db.models import Q

from apps.approvals import services as approvals
from apps.collection.models import AllocationState, Direction, ExpectedCredit, Outcome, Payment
from apps.collection.services import postings
from apps.tenancy.actors import SYSTEM, Actor

_EARLIEST, _LATEST = timedelta(days=-3), timedelta(days=7)
_REVERSED_WITHIN = timedelta(days=1)
_IN_ORDER = ("occurred_at", "id")  # Identical payments may share a second.


def clear_what_is_explained(real_account_ids: Collection[UUID]) -> None:
    """Call with the accounts locked. Either half of a pair may have come first."""
    reversals = Payment.objects.filter(
        real_account_id__in=real_account_ids, outcome=Outcome.UNMATCHED, amount__lt=0
    )
    for reversal in reversals.order_by(*_IN_ORDER):
        _offset(reversal)
    awaited = ExpectedCredit.objects.filter(real_account_id__in=real_account_ids, payment=None)
    for expected in awaited.order_by("booking_date", "id"):
        if line := _line_for(expected):
            withdraw_proposals(line, by=SYSTEM)
            settle(expected, line, amount=line.net)
            postings.set_outcome(line, Outcome.SETTLEMENT, by=SYSTEM)


def settle(expected: ExpectedCredit, line: Payment, *, amount: int) -> None:
    """The debits are on their bills already, so the bank's credit only clears what was awaited."""
    expected.payment = line
    expected.save(update_fields=["payment"])
    clearing = line.real_account.clearing_book_id
    postings.transfer(line, to_book_id=clearing, amount=amount, booking_date=line.booking_date)


def withdraw_proposals(payment: Payment, *, by: Actor) -> None:
    for allocation in payment.allocations.filter(state=AllocationState.PENDING):
        approvals.withdraw(allocation, by=by)
        allocation.move_to(AllocationState.WITHDRAWN, by=by)


def _offset(reversal: Payment) -> None:
    candidates = Payment.objects.filter(
        Q(account_key=reversal.account_key),
        real_account_id=reversal.real_account_id,
        outcome=Outcome.UNMATCHED,
        amount=-reversal.amount,
        occurred_at__lte=reversal.occurred_at,
    )
    if reversal.account_key:
        original = candidates.order_by(*_IN_ORDER).last()
    else:  # An equal amount alone could be anybody's.
        recent = candidates.filter(occurred_at__gte=reversal.occurred_at - _REVERSED_WITHIN)
        latest_first = recent.order_by(*_IN_ORDER).reverse()
        original = next((each for each in latest_first if _payer(each) == _payer(reversal)), None)
    if original:
        for payment in (original, reversal):  # Their entries in suspense cancel out as they are.
            withdraw_proposals(payment, by=SYSTEM)
            postings.set_outcome(payment, Outcome.OFFSET, by=SYSTEM)


def _payer(payment: Payment) -> tuple[str | None, str | None]:
    return payment.remark, payment.payer_account


def _line_for(expected: ExpectedCredit) -> Payment | None:
    credit = Q(direction=Direction.CREDIT, outcome=Outcome.UNMATCHED, amount=expected.amount)
    debit = Q(direction=Direction.DEBIT, outcome=Outcome.OTHER, amount=-expected.amount)
    lines = Payment.objects.filter(
        credit if expected.amount > 0 else debit,
        real_account_id=expected.real_account_id,
        account_key=None,
        booking_date__range=(expected.booking_date + _EARLIEST, expected.booking_date + _LATEST),
    )
    return min(
        lines.order_by(*_IN_ORDER),
        key=lambda line: abs(line.booking_date - expected.booking_date),
        default=None,
    )
