"""Deciding between what is booked and what the bank says otherwise. Nothing is overwritten."""

from django.db import transaction

from apps.approvals import services as approvals
from apps.collection.models import (
    Conflict,
    ConflictState,
    Direction,
    Outcome,
    Payment,
    Remedy,
    Source,
)
from apps.collection.models.payments import Report
from apps.collection.services import booking, postings, suspense, telling
from apps.collection.services.staging import Arrival
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError, RefusedError


def remedies_for(conflict: Conflict) -> list[Remedy]:
    payment = conflict.payment
    if conflict.is_dispute:
        return [Remedy.KEEP, Remedy.VOID] if may_dispute(payment) else [Remedy.KEEP]
    offered = {
        Remedy.KEEP: True,
        Remedy.REPLACE: _may_void(payment),
        # In one second, one sequence number cannot stand for two lines.
        Remedy.BOTH: conflict.sequence is None or conflict.occurred_at != payment.occurred_at,
    }
    return [remedy for remedy, applies in offered.items() if applies]


def may_dispute(payment: Payment) -> bool:
    return not (payment.is_on_statement or payment.key) and _may_void(payment)


@transaction.atomic
def dispute(*, payment: Payment, reason: str, by: Actor) -> Conflict:
    """Propose to void a payment that was reported, but that no statement has borne out."""
    if not may_dispute(payment):
        raise ConflictError(Phrase("Only a line that no statement has shown can be voided."))
    copied = {field.name: getattr(payment, field.name) for field in Report._meta.fields}
    conflict, _created = payment.conflicts.get_or_create(**payment.content, defaults=copied)
    propose(conflict=conflict, remedy=Remedy.VOID, reason=reason, by=by)
    return conflict


@transaction.atomic
def propose(*, conflict: Conflict, remedy: str, reason: str, by: Actor) -> None:
    _require_applicable(conflict, remedy)
    conflict.move_to(ConflictState.PENDING, by=by, remedy=remedy, reason=reason)
    approvals.request_approval(conflict, by=by)


def carry_out(conflict: Conflict, checker: Actor) -> None:
    payment = conflict.payment
    postings.lock(payment.real_account_id)
    payment.refresh_from_db()
    _require_applicable(conflict, conflict.remedy)
    conflict.move_to(ConflictState.SETTLED, by=checker)
    if conflict.remedy in (Remedy.REPLACE, Remedy.VOID):
        suspense.withdraw_proposals(payment, by=checker)
        postings.void(payment, by=checker)
        telling.retract(payment)
    if conflict.remedy in (Remedy.REPLACE, Remedy.BOTH):
        arrival = Arrival(
            payment.real_account_id,
            conflict.line,
            conflict.record,
            conflict.channel,
            conflict.is_dated_by_bank,
            has_balance=conflict.balance is not None,
            notice_serial=conflict.notice_serial,
        )
        booking.book([arrival], source=Source(conflict.source), is_vetted=True)


def send_back(conflict: Conflict, checker: Actor) -> None:
    conflict.move_to(ConflictState.OPEN, by=checker, remedy="")


def _may_void(payment: Payment) -> bool:
    """Not once its money has moved on, by a match, a refund or a reversal."""
    stayed = payment.outcome == Outcome.UNMATCHED or payment.direction == Direction.DEBIT
    has_ended = payment.outcome in (Outcome.VOIDED, Outcome.SETTLEMENT)
    return (stayed or payment.virtual_account_id is not None) and not has_ended


def _require_applicable(conflict: Conflict, remedy: str) -> None:
    if remedy not in remedies_for(conflict):
        raise RefusedError(Phrase("This remedy does not apply to these lines."), field="remedy")
