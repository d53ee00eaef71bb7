"""Every operation that declares `second_admin` passes here, from a page, the API or an import."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Model

from apps.approvals.changes import mail
from apps.approvals.changes.rehearsal import Effect, Request, record_in, rehearse
from apps.approvals.changes.wording import lines_of, title_of
from apps.approvals.models import Change, ChangeState
from apps.approvals.selectors import revision_of, waiting_changes
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.declarations.control import Waiting
from apps.declarations.operations import Operation
from apps.tenancy.actors import Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.scope import bank_wide
from apps.tenancy.selectors import actor_with_id, current_bank


def submit(
    operation: Operation[Any], subject: Model | None, values: Mapping[str, Any], *, by: Actor
) -> Any:
    """Make the change, or put it before the other admins."""
    request = Request.of(operation, subject, values, by)
    with transaction.atomic():
        operation.admit(None, by=take_turn(by))
        effect = rehearse(request)
        change = drafted(request, effect)
        if _must_wait(request, effect):
            return Waiting(_hold(change, request))
        change.state = ChangeState.IMMEDIATE
        result = carry_out(change, request, effect)
    operation.afterwards(result, by)
    return result


def take_turn(actor: Actor) -> Actor:
    """One change at a time, by an actor with the rights that the change before has left them."""
    lock_until_commit("changes")
    if now := actor_with_id(actor.id) if actor.id else actor:
        return now
    raise PermissionDenied


def drafted(request: Request, effect: Effect) -> Change:
    subject = request.subject() or effect.before
    record = subject if subject and not subject._state.adding else None
    return Change(
        operation=request.operation.name,
        title=title_of(request, effect),
        shown=[[phrase.to_json() for phrase in line] for line in lines_of(request, effect)],
        record=record,
        revision=revision_of(record),
        asker_id=request.by.id,
        asker_name=request.by.name,
    )


def carry_out(change: Change, request: Request, effect: Effect) -> Any:
    """A merchant's admins hear of it, even one who is removed or readdressed by it."""
    hearing = mail.merchants_admins(effect.after)
    result = request.run()
    if (record := record_in(result)) and record.pk:
        change.record = record
    with bank_wide():
        mail.save_and_tell(change, hearing | mail.merchants_admins(record))
    return result


def _must_wait(request: Request, effect: Effect) -> bool:
    """What a merchant does for itself, the bank has allowed beforehand."""
    rule, by = request.operation.second_admin, request.by
    is_staff = by.id is not None and by.merchant_id is None
    return bool(is_staff and rule and rule(effect.altered) and current_bank().has_dual_control)


def _hold(change: Change, request: Request) -> Change:
    alike = waiting_changes().filter(
        operation=change.operation, asker_id=change.asker_id, revision=change.revision
    )
    if repeat := next((each for each in alike if each.request == request.packed), None):
        return repeat
    change.request = request.packed
    mail.save_and_tell(change, mail.approvers_of(change))
    audit.record(change, Verb.CREATED, by=request.by)
    return change
