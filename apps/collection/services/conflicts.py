"""Deciding between what is booked and what the bank says otherwise. Nothing is overwritten.

A remedy says which of the two lines count. Another can be proposed at any time, and carrying it
out voids or restores only what differs. A line counts while no remedy in force leaves it out.
"""

from django.db import transaction
from django.db.models import Q

from apps.approvals import services as approvals
from apps.collection.models import (
    Cause,
    Conflict,
    ConflictState,
    Outcome,
    Payment,
    Remedy,
    Source,
)
from apps.collection.models.decisions import BOOKS_THE_NEW, VOIDS_THE_BOOKED, leaving_out
from apps.collection.models.payments import BANK_LINE, Report
from apps.collection.services import allocations, booking, evidence, postings, suspense
from apps.collection.services.staging import Arrival
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError, RefusedError, conflict_if

_WAITING = Phrase("This is already waiting for a checker.")
_COUNTS_ALREADY = Phrase("This line has been booked again since, so it counts already.")
_REMEDIES: dict[str, tuple[Remedy, ...]] = {
    Cause.DIFFERS: (Remedy.KEEP, Remedy.REPLACE, Remedy.BOTH),
    Cause.LOOKALIKE: (Remedy.KEEP, Remedy.BOTH),
    Cause.DISPUTE: (Remedy.KEEP, Remedy.VOID),
}


def remedies_for(conflict: Conflict) -> list[Remedy]:
    """The remedy in force is among them only once a statement has spoken against it."""
    return [
        remedy
        for remedy in _REMEDIES[conflict.cause]
        if _is_possible(conflict, remedy)
        and (remedy != conflict.remedy_in_force or conflict.is_contradicted)
    ]


def why_not_remediable(conflict: Conflict) -> Phrase | None:
    if conflict.state == ConflictState.PENDING:
        return _WAITING
    if not remedies_for(conflict):
        return Phrase("No other remedy applies. Undo any later decision about these lines first.")
    return None


def why_not_disputable(payment: Payment) -> Phrase | None:
    if payment.is_on_statement or payment.key or payment.outcome == Outcome.VOIDED:
        return Phrase("Only a line that no statement has shown can be voided.")
    if allocations.in_force(payment):
        return Phrase("Staff have placed this money. Put it back first.")
    is_pending = payment.conflicts.filter(cause=Cause.DISPUTE, state=ConflictState.PENDING).exists()
    return _WAITING if is_pending else None


def may_dispute(payment: Payment) -> bool:
    return why_not_disputable(payment) is None


@transaction.atomic
def dispute(*, payment: Payment, reason: str, by: Actor) -> Conflict:
    """Propose to void a payment that was reported, but that no statement has borne out."""
    postings.lock(payment.real_account_id)
    payment.refresh_from_db()
    conflict_if(why_not_disputable(payment))
    conflict = payment.conflicts.filter(cause=Cause.DISPUTE).last()
    if conflict is None:
        copied = {field.name: getattr(payment, field.name) for field in Report._meta.fields}
        conflict = payment.conflicts.create(cause=Cause.DISPUTE, **copied)
    propose(conflict=conflict, remedy=Remedy.VOID, reason=reason, by=by)
    return conflict


@transaction.atomic
def propose(*, conflict: Conflict, remedy: str, reason: str, by: Actor) -> None:
    _lock(conflict)
    conflict_if(why_not_remediable(conflict))
    _require_applicable(conflict, remedy)
    conflict.move_to(ConflictState.PENDING, by=by, remedy=remedy, reason=reason)
    approvals.request_approval(conflict, by=by)


def carry_out(conflict: Conflict, checker: Actor) -> None:
    _lock(conflict)
    remedy = conflict.remedy
    _require_applicable(conflict, remedy)
    to_void, to_restore = _changes(conflict, remedy)
    others = Conflict.objects.exclude(pk=conflict.pk)
    for payment in to_void:
        if payment.outcome != Outcome.VOIDED:
            _void(payment, by=checker)
    for payment in to_restore:
        if not others.filter(leaving_out(payment)).exists():
            _restore(payment, by=checker)
    booking.follow_up(*to_void, *to_restore)
    if remedy in BOOKS_THE_NEW and not conflict.booked_as:
        conflict.booked_as = _book(conflict)
    if conflict.cause == Cause.LOOKALIKE and remedy == Remedy.KEEP and conflict.is_on_statement:
        Payment.objects.filter(pk=conflict.payment_id).update(is_on_statement=True)
    conflict.move_to(
        ConflictState.SETTLED,
        by=checker,
        remedy_in_force=remedy,
        is_contradicted=False,
        booked_as=conflict.booked_as,
    )


def send_back(conflict: Conflict, checker: Actor) -> None:
    stands = conflict.remedy_in_force and not conflict.is_contradicted
    state = ConflictState.SETTLED if stands else ConflictState.OPEN
    conflict.move_to(state, by=checker, remedy=conflict.remedy_in_force)


def _lock(conflict: Conflict) -> None:
    postings.lock(conflict.payment.real_account_id)
    conflict.refresh_from_db()


def _changes(conflict: Conflict, remedy: str) -> tuple[list[Payment], list[Payment]]:
    """The payments to void, and those to restore, on the way from the remedy in force to this."""
    now = conflict.remedy_in_force
    counts = [(conflict.payment, now not in VOIDS_THE_BOOKED, remedy not in VOIDS_THE_BOOKED)]
    if conflict.booked_as:
        counts.append((conflict.booked_as, now in BOOKS_THE_NEW, remedy in BOOKS_THE_NEW))
    return (
        [payment for payment, does, will in counts if does and not will],
        [payment for payment, does, will in counts if will and not does],
    )


def _is_possible(conflict: Conflict, remedy: Remedy) -> bool:
    to_void, _to_restore = _changes(conflict, remedy)
    if any(map(allocations.in_force, to_void)):
        return False
    if conflict.payment in to_void and conflict.payment.outcome == Outcome.VOIDED:
        return False
    if remedy == Remedy.VOID:
        return not (to_void and conflict.payment.is_on_statement)
    return remedy != Remedy.BOTH or conflict.cause != Cause.DIFFERS or _may_be_two(conflict)


def _may_be_two(conflict: Conflict) -> bool:
    """In one second, one number stands for two lines only if a statement has numbered them anew."""
    payment = conflict.payment
    if conflict.sequence is None or conflict.occurred_at != payment.occurred_at:
        return True
    if payment.outcome == Outcome.VOIDED and conflict.remedy_in_force not in VOIDS_THE_BOOKED:
        return True  # Another decision has voided it, so this books the new line alone.
    if conflict.content | {"booking_date": payment.booking_date} == payment.content:
        return False
    if conflict.balance is not None and conflict.balance_before == payment.balance_before:
        return conflict.sequence != payment.sequence
    return conflict.is_on_statement or payment.is_on_statement


def _require_applicable(conflict: Conflict, remedy: str) -> None:
    if remedy not in remedies_for(conflict):
        raise RefusedError(Phrase("This remedy does not apply to these lines."), field="remedy")


def _void(payment: Payment, *, by: Actor) -> None:
    suspense.withdraw_proposals(payment, by=by)
    if payment.outcome == Outcome.SETTLEMENT:
        suspense.unsettle(payment, amount=payment.net)
    postings.void(payment, by=by)


def _restore(payment: Payment, *, by: Actor) -> None:
    same = ("real_account", "occurred_at", "amount", "account_key")
    again = Payment.objects.filter(
        BANK_LINE,
        Q(balance=payment.balance) if payment.balance is not None else Q(),
        sequence=payment.line.sequence,
        **{name: getattr(payment, name) for name in same},
    )
    if again.exists():
        raise ConflictError(_COUNTS_ALREADY)
    postings.restore(payment, by=by)


def _book(conflict: Conflict) -> Payment:
    arrival = Arrival(
        conflict.payment.real_account_id,
        conflict.line,
        conflict.record,
        conflict.channel,
        conflict.is_dated_by_bank,
        has_balance=conflict.balance is not None,
        notice_serial=conflict.notice_serial if conflict.sequence is None else None,
    )
    [item] = booking.book([arrival], source=Source(conflict.source), is_vetted=True).items
    if item.payment_id == conflict.payment_id:
        raise ConflictError(_COUNTS_ALREADY)
    payment = Payment.objects.get(pk=item.payment_id)
    evidence.pass_on(conflict, payment)
    return payment
