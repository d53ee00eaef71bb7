"""Taking payers out of mandates that have ended, and out of the records and files about them."""

from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from apps.ach.formats import authorisations
from apps.ach.models import (
    Batch,
    BatchState,
    Debit,
    InwardDebit,
    Mandate,
    MandateState,
    Request,
    Verification,
    VerificationState,
)
from apps.ach.models.debits import IN_FLIGHT
from apps.ach.models.mandates import UNDER_WAY
from apps.ach.services.entries import take_turn
from apps.audit.models import Event, Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.transport.storage import erase_file

_ERASED = "*"
_PERSONAL = {"payer_account": _ERASED, "payer_id": _ERASED, "user_number": _ERASED}
_UNSEARCHABLE = {"user_key": "", "id_key": ""}


@transaction.atomic
def mandates(before: datetime) -> int:
    """Amounts, dates, codes and record keys stay, so an old file is still never applied twice."""
    take_turn()
    now = timezone.now()
    moved_since = Exists(
        Event.objects.filter(subject_id=OuterRef("pk"), verb=Verb.MOVED, created_at__gte=before)
    )
    old = Q(~moved_since, created_at__lt=before)
    ended = Mandate.objects.filter(
        old,
        ~Exists(Debit.objects.filter(IN_FLIGHT, mandate=OuterRef("pk"))),
        ~Exists(Request.objects.filter(UNDER_WAY, mandate=OuterRef("pk"))),
        Q(state__in=[MandateState.CANCELLED, MandateState.WITHDRAWN, MandateState.REJECTED])
        | Q(end_date__lt=timezone.localdate(before)),
        erased_at=None,
    )
    for mandate in ended.exclude(paper=None).select_related("paper"):
        if mandate.paper:
            erase_file(mandate.paper)
    blanks = {"payer_name": "", "note": "", "customer": None, "paper": None}
    erased = ended.update(**_PERSONAL, **_UNSEARCHABLE, **blanks, erased_at=now)
    lapsed = Mandate.objects.filter(erased_at=now, state=MandateState.ACTIVE)
    note = Phrase("Its retention period has ended.")
    Mandate.move_all(
        lapsed.values_list("pk", flat=True), MandateState.CANCELLED, by=SYSTEM, note=note
    )
    requests = Request.objects.exclude(UNDER_WAY).filter(
        Q(mandate__erased_at__isnull=False) | Q(old, mandate=None)
    )
    replied = Verification.objects.filter(old, state=VerificationState.SENT)
    erased += _records(requests, now) + _records(replied, now, **_UNSEARCHABLE)
    inward = InwardDebit.objects.filter(created_at__lt=before, erased_at=None)
    erased += inward.update(**_PERSONAL, erased_at=now)
    finished = Batch.objects.filter(old, state__in=[BatchState.DONE, BatchState.WITHDRAWN])
    for batch in finished.filter(file__erased_at=None).select_related("file"):
        if batch.file:
            erase_file(batch.file)
            erased += 1
    return erased


def _records(rows: QuerySet[Request] | QuerySet[Verification], now: datetime, **blanks: str) -> int:
    erased = 0
    for row in rows.filter(erased_at=None).iterator():
        record = row.record._replace(
            payer_account=_ERASED, payer_id=_ERASED, user_number=_ERASED, note=None
        )
        line = authorisations.write_record(record).decode()
        erased += type(row).objects.filter(pk=row.pk).update(line=line, erased_at=now, **blanks)
    return erased
