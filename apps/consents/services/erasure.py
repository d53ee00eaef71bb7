"""Erasing consents at the end of their retention period."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from apps.approvals.selectors import approvals_of
from apps.audit import services as audit
from apps.audit.models import Event, Verb
from apps.consents import selectors
from apps.consents.models import Consent, State
from apps.consents.models.consents import VOID
from apps.consents.services import review
from apps.consents.services.evidence import files_of
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.transport.storage import erase_file


def consents(before: datetime) -> int:
    """Erase those that expired, or were void or withdrawn, before a moment."""
    recent = Event.objects.filter(
        subject_id=OuterRef("pk"), verb=Verb.MOVED, created_at__gte=before
    )
    ended = (
        Q(end_date__lt=timezone.localdate(before))
        | Q(withdrawn_at__lt=before)
        | Q(state__in=VOID, withdrawn_at=None)
    )
    erasable = Consent.objects.filter(ended, customer__isnull=False, created_at__lt=before)
    erasable = erasable.exclude(Exists(recent)).exclude(state__in=[State.QUEUED, State.RETRYING])
    ids = list(erasable.values_list("pk", flat=True))
    for pk in ids:
        _erase(pk)
    return len(ids)


@transaction.atomic
def _erase(pk: UUID) -> None:
    consent = Consent.objects.select_for_update(no_key=True).get(pk=pk)
    if consent.can_move_to(State.CANCELLED):
        review.cancel(consent, note=Phrase("Its retention period has ended."), by=SYSTEM)
    for file in files_of(consent).values():
        erase_file(file)
    approvals_of(consent).update(reason="")
    selectors.replies_to(consent).update(message="")
    erased: dict[str, Any] = {"customer": None, "name": "", "reference": "", "needs_maker": False}
    Consent.objects.filter(pk=consent.pk).update(**erased, warnings=[], ocr_doubts=None)
    audit.record(consent, Verb.REMOVED, by=SYSTEM)
