"""What people do about a single request: originate, withdraw, correct or give up on it."""

from typing import Any

from django.core.files import File
from django.db import transaction

from apps.ach.formats.authorisations import ADDITIONS
from apps.ach.models import Action, Mandate, MandateState, Request, RequestState
from apps.ach.models.mandates import UNDER_WAY, UNSENT, match_key
from apps.ach.services import batches, mandates, outcomes
from apps.ach.services.entering import checked_record
from apps.ach.services.entries import recount, take_turn
from apps.audit.workflow import TOO_LATE
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError, RefusedError, conflict_if

_TERMS = ("limit", "end_date")
_PAYER = ("payer_id", "payer_bank", "payer_account", "transaction_code", "user_number", "note")
_KEPT = (*_PAYER, *_TERMS, "originator_id", "bank_note", "account_nature")
CORRECTABLE: tuple[str, ...] = (
    "payer_name",
    *_PAYER,
    *_TERMS,
    "originator_id",
    "account_nature",
    "paper",
)


@transaction.atomic
def originate(*, action: str, by: Actor, **typed: Any) -> Request:
    """An H or an E for one of this bank's depositors. `payer_bank` is the originator's bank."""
    record = checked_record(action=action, **typed)
    take_turn()
    if Request.objects.filter(UNDER_WAY, mandate=None, match_key=match_key(record)).exists():
        raise ConflictError(Phrase("Another request for this mandate is under way. Wait for it."))
    return mandates.queue_request(record, mandate=None, by=by)


def why_not_withdrawable(request: Request) -> Phrase | None:
    return None if request.state in (*UNSENT, RequestState.REJECTED) else TOO_LATE


@transaction.atomic
def withdraw(*, request: Request, by: Actor) -> None:
    """Take back what has not gone, or let a refusal stand."""
    take_turn()
    request.refresh_from_db()
    conflict_if(why_not_withdrawable(request))
    batch_id = request.batch_id if request.state == RequestState.BATCHED else None
    request.move_to(RequestState.WITHDRAWN, by=by, **({"batch": None} if batch_id else {}))
    recount(batch_id)
    mandate = request.mandate
    if mandate and request.action in ADDITIONS and mandate.can_move_to(MandateState.WITHDRAWN):
        mandate.move_to(MandateState.WITHDRAWN, by=by)


def why_not_resubmittable(request: Request) -> Phrase | None:
    return TOO_LATE if request.erased_at else request.why_not_move_to(RequestState.RESUBMITTED)


@transaction.atomic
def resubmit(*, request: Request, by: Actor, **corrections: Any) -> Request:
    """Send a refused request again under a new key. What is not corrected stays as it was."""
    take_turn()
    request.refresh_from_db()
    conflict_if(why_not_resubmittable(request))
    record, mandate = request.record, request.mandate
    request.move_to(RequestState.RESUBMITTED, by=by)
    if stray := set(corrections) - set(correctable_in(request)):
        raise RefusedError(
            dict.fromkeys(stray, Phrase("This request has no such field to correct."))
        )
    if mandate and record.action == Action.CANCEL:
        return mandates.cancel_mandate(mandate=mandate, by=by)
    if mandate and record.action == Action.AMEND:
        terms = {n: corrections.get(n, getattr(record, n)) for n in _TERMS}
        return mandates.amend_mandate(mandate=mandate, **terms, by=by)
    typed = {name: getattr(record, name) for name in _KEPT} | corrections
    if mandate is None:
        return originate(action=record.action, **typed, by=by)
    return _correct(mandate, action=record.action, **typed, by=by)


def correctable_in(request: Request) -> tuple[str, ...]:
    if request.mandate_id is None:
        return (*_PAYER, "originator_id", "account_nature", "end_date")
    if request.action in ADDITIONS:
        return ("payer_name", *_PAYER, *_TERMS, "paper")
    return _TERMS if request.action == Action.AMEND else ()


def why_not_give_up(request: Request) -> Phrase | None:
    return batches.why_not_gone(request) if request.state == RequestState.SENT else TOO_LATE


@transaction.atomic
def give_up(*, request: Request, reason: str, by: Actor) -> None:
    """Stop waiting for a reply. A cancellation takes effect here; anything else is refused."""
    take_turn()
    request.refresh_from_db()
    conflict_if(why_not_give_up(request))
    why = Phrase("No reply came: %(reason)s", reason=reason)
    if request.action == Action.CANCEL and request.mandate_id:
        request.move_to(RequestState.WITHDRAWN, by=by, note=why, reason=why)
        outcomes.end_mandates([request.mandate_id], by=by, note=why)
    else:
        outcomes.refuse([request], note=why, reason=why, by=by)
    batches.finish_if_answered([request.batch_id])
    request.refresh_from_db()


def _correct(
    mandate: Mandate,
    *,
    payer_name: str = "",
    paper: File[Any] | None = None,
    by: Actor,
    **typed: Any,
) -> Request:
    if mandate.state != MandateState.REJECTED:
        raise ConflictError(TOO_LATE)
    record = checked_record(**typed)
    mandates.save_terms(mandate, record, payer_name=payer_name or mandate.payer_name, by=by)
    with mandates.refusing_twins():
        mandate.move_to(MandateState.PENDING, by=by)
    if paper:
        mandates.keep_paper(mandate, paper, by=by)
    return mandates.queue_request(record, mandate=mandate, by=by)
