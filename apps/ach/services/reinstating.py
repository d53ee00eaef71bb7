"""Undoing a return, through a checker and new entries, when the payer was debited after all."""

from django.db import transaction

from apps.ach.models import Debit, DebitState, UnmatchedReply, UnmatchedState
from apps.ach.models.debits import IN_FLIGHT
from apps.ach.selectors.returns import disputes
from apps.ach.services import debits, settlement
from apps.ach.services.entries import recount, take_turn
from apps.approvals import services as approvals
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.workflow import TOO_LATE
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.refusals import ConflictError, conflict_if


def why_not_reinstatable(debit: Debit) -> Phrase | None:
    if debit.state != DebitState.RETURNED:
        return Phrase("Only a returned debit can be found paid after all.")
    if debit.evidence is not None:
        return Phrase("This is already waiting for a checker.")
    return None


@transaction.atomic
def propose(*, debit: Debit, reason: str, by: Actor) -> None:
    take_turn()
    debit.refresh_from_db()
    conflict_if(why_not_reinstatable(debit))
    _keep_evidence(debit, reason)
    note = Phrase("Said to be paid after all: %(reason)s", reason=reason)
    audit.record(debit, Verb.NOTED, by=by, note=note)
    approvals.request_approval(debit, by=by)


def approved(debit: Debit, checker: Actor) -> None:
    take_turn()
    debit.refresh_from_db()
    if debit.evidence is None:
        raise ConflictError(TOO_LATE)
    debit.evidence, debit.reinstatements = None, debit.reinstatements + 1
    debit.save(update_fields=["evidence", "reinstatements"])
    note = Phrase("A checker confirmed that it was paid.")
    settlement.book(paid=[debit], returned={}, note=note, by=checker)
    judged = list(disputes().filter(debit=debit).values_list("pk", flat=True))
    UnmatchedReply.move_all(judged, UnmatchedState.CLOSED, by=checker, note=note)
    _call_off_its_repeat(debit)


def sent_back(debit: Debit, checker: Actor) -> None:
    _keep_evidence(debit, None)


def drop_proposal(debit: Debit) -> None:
    """A file has confirmed the return, which the maker did not know."""
    if debit.evidence is not None:
        approvals.withdraw(debit, by=SYSTEM)
        _keep_evidence(debit, None)


def _keep_evidence(debit: Debit, evidence: str | None) -> None:
    debit.evidence = evidence
    debit.save(update_fields=["evidence"])


def _call_off_its_repeat(debit: Debit) -> None:
    """The bill may still owe enough for it, if the debit was for a part."""
    for repeat in Debit.objects.filter(IN_FLIGHT, bill=debit.bill_id):
        debits.stop([repeat.pk], reason=debits.PAID_AFTER_ALL)
        recount(repeat.batch_id)
        # If it is in a file already, this holds the file.
        Debit.objects.filter(pk=repeat.pk).update(reason=debits.PAID_AFTER_ALL)
