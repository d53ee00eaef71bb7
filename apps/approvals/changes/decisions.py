"""What becomes of a change that waits."""

from datetime import timedelta
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone

from apps.approvals.changes.gate import carry_out, drafted, take_turn
from apps.approvals.changes.rehearsal import Request, rehearse
from apps.approvals.models import Change, ChangeState
from apps.approvals.selectors import revision_of
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.declarations.control import Issued
from apps.declarations.operations import Operation
from apps.declarations.services import installed
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError, RefusedError, conflict_if
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import actor_with_id

LONGEST_WAIT = timedelta(days=14)
_CHANGED = Phrase("What it alters has been changed since it was asked for.")


def why_not_decidable(change: Change) -> Phrase | None:
    return change.why_not_move_to(ChangeState.APPROVED)


def why_stale(change: Change) -> Phrase | None:
    """What can be told without rehearsing it again."""
    try:
        _request_of(change)
    except RefusedError as refusal:
        return _reason_in(refusal)
    return None


def approve_change(*, change: Change, by: Actor) -> None:
    """Do exactly what the approver was shown, or else nothing, and close it as out of date."""
    with transaction.atomic():
        _require_another_admin(change, take_turn(by))
        change.refresh_from_db()
        conflict_if(why_not_decidable(change))
        try:
            request, result = _apply(change, by)
        except ValidationError as refusal:
            change.refresh_from_db()
            _close(change, ChangeState.STALE, by, _reason_in(refusal))
    if change.state == ChangeState.STALE:
        raise ConflictError(Phrase("Nothing was changed. %(reason)s", reason=change.reason))
    request.operation.afterwards(result, request.by)


@transaction.atomic
def send_change_back(*, change: Change, reason: str, by: Actor) -> None:
    _require_another_admin(change, by)
    _close(change, ChangeState.SENT_BACK, by, Phrase.verbatim(reason))


@transaction.atomic
def withdraw_change(*, change: Change, by: Actor) -> None:
    if by.id != change.asker_id:
        raise RefusedError(Phrase("Only whoever asked for this can withdraw it."))
    _close(change, ChangeState.WITHDRAWN, by)


def why_no_secret(change: Change) -> Phrase | None:
    return None if change.secret else Phrase("There is no secret to show. It is shown only once.")


@transaction.atomic
def collect_secret(*, change: Change, by: Actor) -> Issued:
    if by.id != change.asker_id:
        raise RefusedError(Phrase("The secret is shown only to whoever asked for it."))
    change = Change.objects.select_for_update().get(pk=change.pk)
    conflict_if(why_no_secret(change))
    Change.objects.filter(pk=change.pk).update(secret=None)
    audit.record(change, Verb.NOTED, by=by, note=Phrase("The secret was shown."))
    return Issued(change.record, change.secret)


@transaction.atomic
def _apply(change: Change, by: Actor) -> tuple[Request, Any]:
    request = _request_of(change)
    effect = rehearse(request)
    again = drafted(request, effect)
    if (again.lines, again.record_id) != (change.lines, change.record_id):
        raise ConflictError(_CHANGED)
    _close(change, ChangeState.APPROVED, by)
    result = carry_out(change, request, effect)
    if isinstance(result, Issued):
        change.secret = result.secret
        change.save(update_fields=["secret"])
    if change.record:
        audit.record(change.record, Verb.NOTED, by=by, note=Phrase("Approved as the second admin."))
    return request, result


def _request_of(change: Change) -> Request:
    operation, asker = (
        _operation_named(change.operation),
        change.asker_id and actor_with_id(change.asker_id),
    )
    if operation is None or timezone.now() - change.created_at > LONGEST_WAIT:
        raise ConflictError(Phrase("It has waited too long."))
    try:
        if not asker:
            raise PermissionDenied
        operation.admit(None, by=asker)
    except PermissionDenied:
        raise ConflictError(Phrase("Whoever asked for it may no longer do so.")) from None
    if revision_of(change.record) != change.revision:
        raise ConflictError(_CHANGED)
    return Request(operation, change.request, asker)


def _operation_named(name: str) -> Operation[Any] | None:
    operations = (each for service in installed() for each in service.operations)
    return next((each for each in operations if each.second_admin and each.name == name), None)


def _require_another_admin(change: Change, by: Actor) -> None:
    by.require(Permission.SETTINGS_MANAGE)
    if by.id in (None, change.asker_id):
        raise RefusedError(Phrase("You asked for this, so another admin must decide."))


def _close(change: Change, state: ChangeState, by: Actor, reason: Phrase | None = None) -> None:
    decided = {"decider_id": by.id, "decider_name": by.name, "decided_at": timezone.now()}
    change.move_to(state, by=by, note=reason, reason=reason, request=None, untold=[], **decided)


def _reason_in(refusal: ValidationError) -> Phrase:
    if isinstance(refusal, RefusedError):
        return next(iter(refusal.reasons.values()))
    return Phrase.verbatim(" ".join(refusal.messages))
