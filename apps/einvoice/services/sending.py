"""Carrying a change out once, and finding out what became of it if the reply was lost."""

from contextlib import suppress
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.core.exceptions import ObjectDoesNotExist
from django.db import transaction
from django.utils import timezone

from apps.einvoice.client import BusyError, NotSentError, PlatformError, RefusalError, codes
from apps.einvoice.models import Change, ChangeState
from apps.einvoice.selectors.carriers import due_changes
from apps.einvoice.services import prizes, syncing
from apps.einvoice.services.change_kinds import PROCEDURES
from apps.einvoice.services.connection import calling
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor, ActorKind
from apps.tenancy.background import bank_task
from apps.tenancy.refusals import ConflictError, conflict_if
from apps.transport import outbox
from apps.transport.routes import BACK_OFF

# A request can still take effect while its time stamp holds, so until then no trace proves nothing.
IN_FLIGHT = timedelta(minutes=5)
_WAITS = BACK_OFF[:5]
_NOT_TO_BE_SETTLED = Phrase("Only a person can settle a request, and only if unconfirmed.")


@bank_task
def carry_out(change_id: UUID) -> None:
    due = due_changes().filter(pk=change_id)
    if (change := due.first()) is None:
        return
    # A person may settle it, or remove its carrier, at any moment.
    overtaken = suppress(ConflictError, ObjectDoesNotExist)
    with syncing.working_on(change.carrier_id or change.pk) as acquired, overtaken:
        if acquired:
            _advance(due.get())


def can_be_proved(change: Change) -> bool:
    return change.state == ChangeState.UNCONFIRMED and PROCEDURES[change.kind].prove is not None


def why_not_ask_again(change: Change) -> Phrase | None:
    if not can_be_proved(change):
        return Phrase("The platform cannot be asked about this request.")
    return None


def why_not_settle(change: Change) -> Phrase | None:
    return None if change.state == ChangeState.UNCONFIRMED else _NOT_TO_BE_SETTLED


@transaction.atomic
def ask_again(*, change: Change) -> None:
    conflict_if(why_not_ask_again(change))
    change.due_at = timezone.now()
    Change.objects.filter(pk=change.pk, state=change.state).update(due_at=change.due_at)
    carry_out.enqueue(change.pk)


@transaction.atomic
def settle(*, change: Change, was_made: bool, reason: str, by: Actor) -> None:
    """A person has found out, from the customer or on the platform's website."""
    conflict_if(why_not_settle(change) if by.kind == ActorKind.USER else _NOT_TO_BE_SETTLED)
    if was_made:
        _succeed(change, None, by=by, evidence=Phrase.verbatim(reason))
    else:
        _end(change, ChangeState.FAILED, Phrase.verbatim(reason), by=by)


def platform_requests_that_may_have_gone() -> int:
    """After a restore, what was waiting is looked for at the platform instead of being sent."""
    waiting = list(Change.objects.filter(state=ChangeState.QUEUED))
    for change in waiting:
        change.move_to(ChangeState.SENDING, by=SYSTEM, sent_at=timezone.now())
        _doubt(change, PlatformError(outbox.RESTORED))
    return len(waiting)


def _advance(change: Change) -> None:
    if change.state == ChangeState.QUEUED:
        _send(change)
    elif change.state == ChangeState.SENDING:
        # The lock dies with its holder, so this was left by a worker that is gone.
        _doubt(change, PlatformError(Phrase("The worker stopped while sending.")))
    if can_be_proved(change):
        _look_for_evidence(change)


def _send(change: Change) -> None:
    # Committed before anything is sent, so that a crash leaves a trace.
    change.move_to(ChangeState.SENDING, by=SYSTEM, sent_at=timezone.now())
    try:
        with calling(customer_id=change.customer_id) as client:
            answer = PROCEDURES[change.kind].send(client, change)
    except NotSentError as error:
        if later := _next_try(change, error):
            reason = error.reason
            change.move_to(ChangeState.QUEUED, by=SYSTEM, note=reason, result=reason, **later)
        else:
            _end(change, ChangeState.FAILED, error.reason)
    except RefusalError as error:
        _end(change, ChangeState.FAILED, error.reason, reply_code=error.code)
        if change.carrier and error.code == codes.WRONG_CODE:
            syncing.ask_for_sync(change.carrier)  # Which pauses it, if the fault is its code's.
    except PlatformError as error:
        _doubt(change, error)
    else:
        _succeed(change, answer, reply_code=codes.SUCCESS)


def _doubt(change: Change, error: PlatformError) -> None:
    change.move_to(
        ChangeState.UNCONFIRMED,
        by=SYSTEM,
        note=error.reason,
        result=error.reason,
        reply_code=error.code,
        tries=0,
        due_at=timezone.now() if PROCEDURES[change.kind].prove else None,
    )


def _look_for_evidence(change: Change) -> None:
    prove, asked_at, failure = PROCEDURES[change.kind].prove, timezone.now(), None
    try:
        with calling(customer_id=change.customer_id) as client:
            answer = prove and prove(client, change)
    except PlatformError as error:
        failure = error
    else:
        if answer:
            _succeed(change, answer, evidence=Phrase("The platform shows that it was made."))
            return
        if change.sent_at and asked_at > change.sent_at + IN_FLIGHT:
            _end(change, ChangeState.FAILED, Phrase("It never took effect. Ask for it again."))
            return
    later = _next_try(change, failure) or {"due_at": None}
    unsettled = Change.objects.filter(pk=change.pk, state=ChangeState.UNCONFIRMED)
    unsettled.update(**later, result=failure.reason if failure else change.result)


def _next_try(change: Change, error: PlatformError | None) -> dict[str, Any]:
    """Nothing once the tries are used up. A busy platform is waited out however long it takes."""
    if change.tries >= len(_WAITS) and not isinstance(error, BusyError):
        return {}
    tries = min(change.tries + 1, len(_WAITS))
    return {"tries": tries, "due_at": timezone.now() + _WAITS[tries - 1]}


@transaction.atomic
def _succeed(
    change: Change,
    answer: Any,
    *,
    by: Actor = SYSTEM,
    evidence: Phrase | None = None,
    **values: Any,
) -> None:
    prizes.lock_invoices()  # Before the rows, as the removal of a carrier takes them.
    Change.objects.select_for_update().get(pk=change.pk)
    result = PROCEDURES[change.kind].apply(change, answer, by)
    _end(change, ChangeState.DONE, result, by=by, note=evidence, **values)


def _end(
    change: Change,
    state: ChangeState,
    result: Phrase,
    *,
    by: Actor = SYSTEM,
    note: Phrase | None = None,
    **values: Any,
) -> None:
    terms = {name: value for name, value in change.terms.items() if name != "code"}
    ended = {"result": result, "terms": terms, "due_at": None}
    change.move_to(state, by=by, note=note or result, **ended, **values)
