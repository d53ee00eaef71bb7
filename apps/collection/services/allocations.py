"""Matching, splitting, refunding or moving a line's money, and putting it back.

A maker proposes it, and a checker books it.
"""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import Q, QuerySet

from apps.approvals import services as approvals
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.models import (
    Allocation,
    AllocationState,
    Direction,
    ExpectedCredit,
    Outcome,
    Payment,
    Remainder,
    Source,
    VirtualAccount,
)
from apps.collection.models.payments import AWAITED
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services import announcements, booking, postings, suspense
from apps.pages import cells
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError, RefusedError, conflict_if

Part = tuple[VirtualAccount, int]


def line_of(payment: Payment) -> Payment:
    """The bank's line whose money this is: itself, or the one that staff took it from."""
    if payment.source != Source.ALLOCATION or payment.outcome == Outcome.VOIDED:
        return payment
    return Payment.objects.filter(allocations__parts__payment=payment).first() or payment


def in_force(payment: Payment) -> Allocation | None:
    """The decision by which this line's money lies where it does."""
    booked = payment.allocations.filter(state=AllocationState.BOOKED)
    return booked.exclude(remainder=Remainder.UNMATCHED).first()


def is_placed(payment: Payment) -> bool:
    """Whether a new decision would first have to undo something."""
    is_credited = payment.virtual_account_id is not None
    return is_credited or payment.outcome != postings.undecided_outcome(payment)


def settleable_by(payment: Payment) -> QuerySet[ExpectedCredit]:
    return payment.real_account.expected_credits.filter(AWAITED | Q(payment=payment))


def why_not_allocatable(payment: Payment) -> Phrase | None:
    line = line_of(payment)
    if line.allocations.filter(state=AllocationState.PENDING).exists():
        return Phrase("This is already waiting for a checker.")
    return _why_not_movable(line)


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
    """The parts go to virtual accounts, and `remainder` says what whatever is left over is.

    It is for the whole of a line's money, wherever that lies now.
    """
    payment = line_of(payment)
    _lock(payment)
    conflict_if(why_not_allocatable(payment))
    left = _left_over(payment, parts)
    _check_remainder(payment, parts, remainder, left)
    allocation = Allocation(
        payment=payment, remainder=remainder, remainder_amount=left, reason=reason
    )
    if remainder == Remainder.SETTLEMENT:
        allocation.expected_credit = _still_expected(expected_credit, payment)
    if _changes_nothing(allocation, parts):
        raise ConflictError(Phrase("This money is no longer unmatched, and is placed so already."))
    allocation.save()
    for account, amount in parts:
        allocation.parts.create(account=account, amount=amount)
    audit.record(allocation, Verb.CREATED, by=by)
    approvals.request_approval(allocation, by=by)
    return allocation


def book(allocation: Allocation, checker: Actor) -> None:
    """Each part becomes a payment of its own, on today's booking date."""
    payment = allocation.payment
    _lock(payment)
    conflict_if(_why_not_movable(payment))
    voided = _put_back(payment, by=checker)
    allocation.move_to(AllocationState.BOOKED, by=checker)
    for share in voided:  # Before the new shares, so that the merchant hears of them in order.
        announcements.announce(share)
    if allocation.remainder != Remainder.UNMATCHED:
        _place(allocation, by=checker)
    booking.follow_up(payment, *voided)


def send_back(allocation: Allocation, checker: Actor) -> None:
    allocation.move_to(AllocationState.SENT_BACK, by=checker)


@transaction.atomic
def withdraw(*, allocation: Allocation, by: Actor) -> None:
    approvals.withdraw(allocation, by=by)
    allocation.move_to(AllocationState.WITHDRAWN, by=by)


def _lock(payment: Payment) -> None:
    postings.lock(payment.real_account_id)
    payment.refresh_from_db()


def _why_not_movable(line: Payment) -> Phrase | None:
    if line.source == Source.ACH:
        return Phrase("An ACH debit is taken back by recording its return.")
    if line.outcome == Outcome.REVERSAL:
        return Phrase("A reversal follows its payment. Move that instead.")
    if line.key or line.outcome in (Outcome.VOIDED, Outcome.OFFSET) or not line.amount:
        return Phrase("This money is no longer unmatched.")
    if line.direction == Direction.DEBIT and not settleable_by(line).filter(amount__lt=0).exists():
        return Phrase("Money that went out can only settle returned ACH debits.")
    return None


def _put_back(payment: Payment, *, by: Actor) -> list[Payment]:
    """Bring all of the line's money back to where it first lay. Gives the shares that it voids."""
    shares: list[Payment] = []
    if decided := payment.allocations.filter(state=AllocationState.BOOKED).first():
        decided.move_to(AllocationState.UNDONE, by=by)
        shares = [part.payment for part in decided.parts.order_by("id") if part.payment]
        for share in shares:
            postings.void(share, by=by)
        if decided.expected_credit:
            suspense.unsettle(payment, amount=decided.remainder_amount)
            suspense.rejoin(decided.expected_credit)
        elif decided.remainder in (Remainder.REFUNDED, Remainder.OTHER):
            _write_off(payment, -decided.remainder_amount)
    elif payment.outcome == Outcome.SETTLEMENT:
        suspense.unsettle(payment, amount=payment.net)
    if payment.virtual_account_id:
        postings.move_to_account(payment, None, by=by)
    elif is_placed(payment):
        postings.set_outcome(payment, postings.undecided_outcome(payment), by=by)
    return shares


def _place(allocation: Allocation, *, by: Actor) -> None:
    payment, left = allocation.payment, allocation.remainder_amount
    parts = list(allocation.parts.select_related("account").order_by("id"))
    postings.set_outcome(
        payment, Outcome.ALLOCATED if parts else Outcome(allocation.remainder), by=by
    )
    for part in parts:
        credit = booking.credit_to(
            part.account,
            part.amount,
            key=f"allocation:{part.pk}",
            booking_date=max(current_booking_date(), payment.booking_date),
            occurred_at=payment.occurred_at,
            category=payment.line.category,
        )
        part.payment_id = booking.book([credit], source=Source.ALLOCATION).items[0].payment_id
        part.save(update_fields=["payment"])
    if allocation.expected_credit:
        suspense.settle(_still_expected(allocation.expected_credit, payment), payment, amount=left)
    elif left:
        _write_off(payment, left)


def _write_off(payment: Payment, amount: int) -> None:
    """A refund leaves as a debit line of its own, which is booked against the same account."""
    other, today = payment.real_account.other_book_id, current_booking_date()
    postings.transfer(payment, to_book_id=other, amount=amount, booking_date=today)


def _left_over(payment: Payment, parts: Sequence[Part]) -> int:
    for account, amount in parts:
        if account.real_account_id != payment.real_account_id:
            raise RefusedError(
                Phrase("%(account)s is paid into another real account.", account=account)
            )
        if amount * payment.net <= 0:
            raise RefusedError(Phrase("Each part needs an amount with the sign of the payment."))
    left = payment.net - sum(amount for _account, amount in parts)
    if left * payment.net < 0:
        raise RefusedError(Phrase("The parts add up to more than was paid."))
    return left


def _check_remainder(payment: Payment, parts: Sequence[Part], remainder: str, left: int) -> None:
    is_put_back = remainder == Remainder.UNMATCHED
    rules = [
        (
            left and not remainder,
            Phrase("%(left)s is left over. Say what it is.", left=cells.money(left).text),
        ),
        (remainder and not left, Phrase("The parts use the whole amount. Clear this.")),
        (is_put_back and parts, Phrase("Money is put back whole. Clear the amounts.")),
        (is_put_back and not is_placed(payment), Phrase("There is nothing to undo.")),
        (
            payment.direction == Direction.DEBIT
            and (parts or remainder not in (Remainder.SETTLEMENT, Remainder.UNMATCHED)),
            Phrase("Money that went out can only settle returned ACH debits."),
        ),
    ]
    for is_broken, reason in rules:
        if is_broken:
            raise RefusedError(reason, field="remainder")


def _changes_nothing(proposed: Allocation, parts: Sequence[Part]) -> bool:
    payment, wanted = proposed.payment, sorted((each.pk, amount) for each, amount in parts)
    if not (decided := in_force(payment)):
        return wanted == [(payment.virtual_account_id, payment.amount)]
    return (wanted, proposed.remainder, proposed.expected_credit) == (
        sorted(decided.parts.values_list("account", "amount")),
        decided.remainder,
        decided.expected_credit,
    )


def _still_expected(expected: ExpectedCredit | None, payment: Payment) -> ExpectedCredit:
    if not (found := expected and settleable_by(payment).filter(pk=expected.pk).first()):
        reason = Phrase("Choose a batch whose credit is still awaited on this real account.")
        raise RefusedError(reason, field="expected_credit")
    return found
