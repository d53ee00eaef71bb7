"""What `verify` checks."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from apps.approvals.models import Approval, ApprovalState
from apps.consents.models import Consent, Reply, State
from apps.operations.verification import STUCK_AFTER
from apps.transport.models import Delivery, DeliveryState


def consents_are_on_their_way() -> Iterator[str]:
    def about(model: Any, **conditions: Any) -> Exists:
        return Exists(model.objects.filter(subject_id=OuterRef("pk"), **conditions))

    ended = (DeliveryState.DELIVERED, DeliveryState.CANCELLED)
    under_way = [state for state in DeliveryState if state not in ended]
    filed = Reply.objects.filter(package__consent=OuterRef("pk"), code__in=["0000", "1001"])
    faults = {
        "is before no checker": Q(state=State.PENDING)
        & ~about(Approval, state=ApprovalState.PENDING),
        "is queued with no delivery": Q(state=State.QUEUED)
        & ~about(Delivery, file__isnull=False, state__in=under_way),
        "was not retried": Q(state=State.RETRYING) & ~Q(retry_at__gte=timezone.now() - STUCK_AFTER),
        "is accepted with no such reply": Q(state=State.ACCEPTED) & ~Exists(filed),
    }
    for fault, condition in faults.items():
        for pk in Consent.objects.filter(condition).values_list("pk", flat=True):
            yield f"consent {pk} {fault}"
