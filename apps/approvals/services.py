from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar
from uuid import UUID

from django.db import transaction
from django.db.models import Model
from django.utils import timezone

from apps.approvals.models import Approval, ApprovalState
from apps.approvals.selectors import pending_approval
from apps.declarations.services import Service, install, installed
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError, RefusedError
from apps.tenancy.roles import Permission

M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class Approvable(Generic[M]):
    """What a decision does. It runs in the decision's transaction and may refuse it."""

    model: type[M]
    approved: Callable[[M, Actor], None]
    sent_back: Callable[[M, Actor], None]


def register(
    model: type[M], *, approved: Callable[[M, Actor], None], sent_back: Callable[[M, Actor], None]
) -> None:
    """For a program that has no manifest to list an `Approvable` in."""
    install(Service(approvals=[Approvable(model, approved, sent_back)]))


def approvable_models() -> list[type[Model]]:
    return list(_approvables())


def request_approval(subject: Model, *, by: Actor, contributors: Iterable[UUID] = ()) -> Approval:
    """Put `subject` before the checkers. Neither `by` nor any contributor can decide it."""
    if pending_approval(subject):
        raise ConflictError(Phrase("This is already waiting for a checker."))
    makers = {maker for maker in (by.id, *contributors) if maker}
    return Approval.objects.create(subject=subject, maker_ids=sorted(makers), maker_name=by.name)


def why_not_decidable(approval: Approval) -> Phrase | None:
    return approval.why_not_move_to(ApprovalState.APPROVED)


@transaction.atomic
def approve(*, approval: Approval, by: Actor) -> None:
    _decide(approval, ApprovalState.APPROVED, by)
    _approvables()[approval.subject_model].approved(approval.subject, by)


@transaction.atomic
def send_back(*, approval: Approval, reason: str, by: Actor) -> None:
    if not reason.strip():
        raise RefusedError(Phrase("Tell the maker what to correct."), field="reason")
    _decide(approval, ApprovalState.SENT_BACK, by, reason)
    _approvables()[approval.subject_model].sent_back(approval.subject, by)


def withdraw(subject: Model, *, by: Actor) -> None:
    """Take `subject` off the checkers' list, if it is on it."""
    if approval := pending_approval(subject):
        approval.move_to(ApprovalState.WITHDRAWN, by=by, decided_at=timezone.now())


def _decide(approval: Approval, state: ApprovalState, by: Actor, reason: str = "") -> None:
    by.require(Permission.APPROVE)
    if by.id in approval.maker_ids:
        raise RefusedError(Phrase("You worked on this, so another checker must decide."))
    approval.move_to(
        state,
        by=by,
        note=Phrase.verbatim(reason) if reason else None,
        checker_id=by.id,
        checker_name=by.name,
        reason=reason,
        decided_at=timezone.now(),
    )


def _approvables() -> dict[type[Model], Approvable[Any]]:
    return {each.model: each for service in installed() for each in service.approvals}
