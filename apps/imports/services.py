from typing import Any

from django.core.files import File
from django.db import transaction

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.files.problems import Severity
from apps.imports.importers import Importer
from apps.imports.models import Job, JobState
from apps.imports.running import run_job
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError
from apps.transport.models import StoredFile
from apps.transport.storage import store_file


@transaction.atomic
def start_import(
    *,
    importer: Importer,
    file: File[Any],
    attachment: File[Any] | None = None,
    merchant: Merchant | None = None,
    by: Actor,
) -> Job:
    """Store the file and have it checked. Nothing is imported until someone confirms."""
    by.require(importer.permission)
    if importer.for_merchant and merchant is None:
        raise RefusedError(Phrase("Choose the merchant that this is for."), field="merchant")
    if by.id is None:
        raise ValueError("An import is made in the name of a user or a key.")
    job = Job.objects.create(
        kind=importer.key,
        merchant=merchant,
        file=_stored(file, merchant),
        attachment=_stored(attachment, merchant) if attachment else None,
        actor_id=by.id,
    )
    audit.record(job, Verb.CREATED, by=by)
    run_job.enqueue(job.pk)
    return job


def why_not_decidable(job: Job) -> Phrase | None:
    return job.why_not_move_to(JobState.IMPORTING)


@transaction.atomic
def confirm_import(*, job: Job, by: Actor) -> None:
    """Import the sound rows, in the name of whoever confirms."""
    by.require(job.importer.permission)
    warnings = [problem for problem in job.problems if problem.severity is Severity.WARNING]
    job.move_to(JobState.IMPORTING, by=by, actor_id=by.id, problems=warnings)
    run_job.enqueue(job.pk)


def cancel_import(*, job: Job, by: Actor) -> None:
    by.require(job.importer.permission)
    job.move_to(JobState.CANCELLED, by=by)


def _stored(upload: File[Any], merchant: Merchant | None) -> StoredFile:
    return store_file(str(upload.name), upload, merchant_id=merchant.pk if merchant else None)
