"""What is kept of a consent: its evidence, its erasure, and checks that it all holds together."""

import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any
from uuid import UUID

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import Exists, Model, OuterRef, Q
from django.utils import timezone

from apps.approvals.models import Approval, ApprovalState
from apps.approvals.selectors import approvals_of
from apps.audit import services as audit
from apps.audit.models import Event, Verb
from apps.audit.selectors import history_of
from apps.consents import selectors
from apps.consents.formats.archives import write_archive
from apps.consents.models import Consent, Reply, State
from apps.consents.models.consents import VOID
from apps.consents.services import review, states
from apps.files.inspection import as_plain
from apps.operations.verification import STUCK_AFTER
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.roles import Permission
from apps.transport.models import Delivery, DeliveryState, StoredFile
from apps.transport.storage import erase_file, measure, read_file


def story_of(consent: Consent) -> list[Model]:
    """The objects whose events say who did what to a consent."""
    sendings = selectors.sendings_of(consent)
    return [consent, *approvals_of(consent), *sendings]


def evidence_bundle(*, consent: Consent, by: Actor) -> bytes:
    """A zip of every file, their hashes as they were recorded, and the whole history."""
    by.require(Permission.REVEAL)
    states.require(consent.customer_id is not None)
    audit.record(consent, Verb.DOWNLOADED, by=by, note=Phrase("Evidence bundle"))
    files = _files_of(consent)
    manifest = {
        "consent": consent.pk,
        "replaces": consent.replaces_id,
        "kind": consent.kind,
        "terms": as_plain(consent.terms),
        "state": consent.state,
        "code": consent.code,
        "withdrawn_at": consent.withdrawn_at,
        "warnings": [problem.describe() for problem in consent.warnings],
        "files": [
            {"path": path, "name": file.name, "sha256": file.sha256, "stored_at": file.created_at}
            for path, file in files.items()
        ],
        "events": list(_events_of(consent)),
    }
    text = json.dumps(manifest, cls=DjangoJSONEncoder, ensure_ascii=False, indent=2).encode()
    sums = {path: file.sha256 for path, file in files.items()} | {"manifest.json": measure(text)[0]}
    return write_archive(
        {
            **{path: read_file(file) for path, file in files.items()},
            "manifest.json": text,
            "SHA256SUMS": "".join(f"{digest}  {path}\n" for path, digest in sums.items()).encode(),
        }
    )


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


def _files_of(consent: Consent) -> dict[str, StoredFile]:
    files = {}
    if consent.original and consent.document:
        # Its name was typed by somebody, so only the manifest quotes it.
        suffix = PurePosixPath(consent.original.name).suffix
        files[f"original{suffix if suffix[1:].isalnum() else ''}"] = consent.original
        files[consent.document.name] = consent.document
    for package in consent.packages.select_related("file"):
        files[f"sent/{package}"] = package.file
    for number, reply in enumerate(selectors.replies_to(consent), start=1):
        files[f"replies/{number}/{reply}"] = reply.file
    return files


def _events_of(consent: Consent) -> Iterator[dict[str, Any]]:
    for event in history_of(*story_of(consent)):
        yield {
            "at": event.created_at,
            "by": event.who,
            "by_id": event.actor_id,
            "subject": event.subject_model._meta.model_name,
            "action": event.verb,
            "state": event.to_state or None,
            "note": str(event.note) if event.note else None,
        }


@transaction.atomic
def _erase(pk: UUID) -> None:
    consent = Consent.objects.select_for_update(no_key=True).get(pk=pk)
    if consent.can_move_to(State.CANCELLED):
        review.cancel(consent, note=Phrase("Its retention period has ended."), by=SYSTEM)
    for file in _files_of(consent).values():
        erase_file(file)
    approvals_of(consent).update(reason="")
    selectors.replies_to(consent).update(message="")
    erased: dict[str, Any] = {"customer": None, "name": "", "reference": "", "needs_maker": False}
    Consent.objects.filter(pk=consent.pk).update(**erased, warnings=[], ocr_doubts=None)
    audit.record(consent, Verb.REMOVED, by=SYSTEM)
