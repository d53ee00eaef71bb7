from typing import IO, Any

from django.core.files import File
from django.db import transaction

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.files.placement import Mapping
from apps.files.problems import Severity
from apps.imports import reading
from apps.imports.importers import Importer
from apps.imports.models import Job, JobState, RowState
from apps.imports.running import run_job
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError, conflict_if
from apps.transport.models import StoredFile
from apps.transport.storage import scratch_file, store_file


@transaction.atomic
def start_import(
    *,
    importer: Importer,
    file: File[Any],
    attachment: File[Any] | None = None,
    merchant: Merchant | None = None,
    mapping: Mapping | None = None,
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
        mapping=_checked(mapping, importer),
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


def why_not_remappable(job: Job) -> Phrase | None:
    if reason := job.why_not_move_to(JobState.CHECKING):
        return reason
    if job.placement is None:
        return Phrase("The file could not be opened. Correct it and upload it again.")
    if job.rows.filter(state=RowState.IMPORTED).exists():
        return Phrase("Some of its rows have been imported already.")
    return None


@transaction.atomic
def remap_import(*, job: Job, mapping: Mapping, by: Actor) -> None:
    """Have the file checked again, read as `mapping` says."""
    by.require(job.importer.permission)
    chosen = _checked(mapping, job.importer)
    job.refresh_from_db(from_queryset=Job.objects.select_for_update(no_key=True))
    conflict_if(why_not_remappable(job))
    job.move_to(JobState.CHECKING, by=by, actor_id=by.id, mapping=chosen, problems=[])
    run_job.enqueue(job.pk)


def why_nothing_to_correct(job: Job) -> Phrase | None:
    if job.is_running or not job.rows.filter(state=RowState.FAULTY).exists():
        return Phrase("There are no rows to correct.")
    return None


def faulty_rows_file(*, job: Job, by: Actor) -> IO[bytes]:
    """An xlsx to correct and bring back. It is not masked, so taking it is logged."""
    by.require(job.importer.permission)
    conflict_if(why_nothing_to_correct(job))
    file = scratch_file()
    reading.write_faulty_rows(job, file)
    audit.record(job, Verb.REVEALED, by=by, note=Phrase("Rows to correct"))
    file.seek(0)
    return file


def _checked(mapping: Mapping | None, importer: Importer) -> Mapping | None:
    if mapping is None or mapping == Mapping():
        return None
    names = [column.name for column in importer.columns]
    for part, given in (("columns", mapping.columns), ("defaults", mapping.defaults)):
        if unknown := ", ".join(name for name in given if name not in names):
            reason = Phrase(
                "This import has no field %(unknown)s. It has %(names)s.",
                unknown=unknown,
                names=", ".join(names),
            )
            raise RefusedError(reason, field=part)
    return mapping


def _stored(upload: File[Any], merchant: Merchant | None) -> StoredFile:
    return store_file(str(upload.name), upload, merchant_id=merchant.pk if merchant else None)
