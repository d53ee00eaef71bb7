"""Matching, splitting or refunding unmatched money. A maker proposes it, and a checker books it."""

from collections.abc import Sequence

from django.db import transaction

from apps.approvals import services as approvals
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.models import (
    Allocation,
    AllocationState,
    ExpectedCredit,
    Outcome,
    Payment,
    Remainder,
    Source,
    VirtualAccount,
)
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services import booking, postings, suspense
from apps.pages import cells
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError, RefusedError

Part = tuple[VirtualAccount, int]


@transaction.atomic
def propose(
    *,
    payment: Payment,
    parts: Sequence[Part] = (),
    remainder: str = "",
    expected_credit: ExpectedCredit | None = None,
    reason: str,
    by: Actor,
) -> Allocation:
    """The parts go to virtual accounts, and `remainder` says what whatever is left over is."""
    _lock_unmatched(payment)
    if payment.allocations.filter(state=AllocationState.PENDING).exists():
        raise ConflictError(Phrase("This is already waiting for a checker."))
    left = _left_over(payment, parts)
    if left and not remainder:
        why = Phrase("%(left)s is left over. Say what it is.", left=cells.money(left).text)
        raise RefusedError(why, field="remainder")
    if remainder and not left:
        raise RefusedError(Phrase("The parts use the whole amount. Clear this."), field="remainder")
    allocation = Allocation(
        payment=payment, remainder=remainder, remainder_amount=left, reason=reason
    )
    if remainder == Remainder.SETTLEMENT:
        allocation.expected_credit = _still_expected(expected_credit, payment)
    allocation.save()
    for account, amount in parts:
        allocation.parts.create(account=account, amount=amount)
    audit.record(allocation, Verb.CREATED, by=by)
    approvals.request_approval(allocation, by=by)
    return allocation


def book(allocation: Allocation, checker: Actor) -> None:
    """Each part becomes a payment of its own, on today's booking date."""
    payment, today = allocation.payment, current_booking_date()
    _lock_unmatched(payment)
    allocation.move_to(AllocationState.BOOKED, by=checker)
    parts = list(allocation.parts.select_related("account"))
    for part in parts:
        credit = booking.credit_to(
            part.account,
            part.amount,
            key=f"allocation:{part.pk}",
            booking_date=max(today, payment.booking_date),
            occurred_at=payment.occurred_at,
            category=payment.line.category,
        )
        part.payment_id = booking.book([credit], source=Source.ALLOCATION).items[0].payment_id
        part.save(update_fields=["payment"])
    left = allocation.remainder_amount
    if allocation.expected_credit:
        suspense.settle(_still_expected(allocation.expected_credit, payment), payment, amount=left)
    elif left:
        # A refund leaves as a debit line of its own, which is booked against the same account.
        other = payment.real_account.other_book_id
        postings.transfer(payment, to_book_id=other, amount=left, booking_date=today)
    outcome = Outcome.ALLOCATED if parts else Outcome(allocation.remainder)
    postings.set_outcome(payment, outcome, by=checker)


def send_back(allocation: Allocation, checker: Actor) -> None:
    allocation.move_to(AllocationState.SENT_BACK, by=checker)


@transaction.atomic
def withdraw(*, allocation: Allocation, by: Actor) -> None:
    approvals.withdraw(allocation, by=by)
    allocation.move_to(AllocationState.WITHDRAWN, by=by)


def _lock_unmatched(payment: Payment) -> None:
    postings.lock(payment.real_account_id)
    payment.refresh_from_db()
    if payment.outcome != Outcome.UNMATCHED:
        raise ConflictError(Phrase("This money is no longer unmatched."))


def _left_over(payment: Payment, parts: Sequence[Part]) -> int:
    for account, amount in parts:
        if account.real_account_id != payment.real_account_id:
            raise RefusedError(
                Phrase("%(account)s is paid into another real account.", account=account)
            )
        if amount * payment.amount <= 0:
            raise RefusedError(Phrase("Each part needs an amount with the sign of the payment."))
    left = payment.amount - sum(amount for _account, amount in parts)
    if left * payment.amount < 0:
        raise RefusedError(Phrase("The parts add up to more than was paid."))
    return left


def _still_expected(expected: ExpectedCredit | None, payment: Payment) -> ExpectedCredit:
    awaited = payment.real_account.expected_credits.filter(payment=None)
    if expected is None or not awaited.filter(pk=expected.pk).exists():
        reason = Phrase("Choose a batch whose credit is still awaited on this real account.")
        raise RefusedError(reason, field="expected_credit")
    return expected
