from django.db.models import Model, QuerySet

from apps.approvals.models import Approval, ApprovalState, Change, ChangeState
from apps.audit.models import Event, Verb
from apps.tenancy.actors import Actor
from apps.tenancy.roles import Permission


def approvals_of(subject: Model) -> QuerySet[Approval]:
    return Approval.objects.filter(subject_id=subject.pk).order_by("id")


def pending_approval(subject: Model) -> Approval | None:
    return approvals_of(subject).filter(state=ApprovalState.PENDING).first()


def waiting_for(actor: Actor) -> QuerySet[Approval]:
    """What is pending, oldest first. For a checker, without what they worked on."""
    pending = Approval.objects.filter(state=ApprovalState.PENDING).order_by("id")
    return (
        pending.exclude(maker_ids__contains=[actor.id])
        if actor.may(Permission.APPROVE)
        else pending
    )


def waiting_changes() -> QuerySet[Change]:
    return Change.objects.filter(state=ChangeState.PENDING)


def secrets_for(actor: Actor) -> QuerySet[Change]:
    return Change.objects.filter(asker_id=actor.id, secret__isnull=False)


def revision_of(record: Model | None) -> int:
    """How often it has been changed, by the audit log."""
    return Event.objects.filter(subject_id=record.pk, verb=Verb.CHANGED).count() if record else 0
