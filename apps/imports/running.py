"""The worker's side of an import. Rows commit with their results, so a restart goes on."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import islice
from uuid import UUID

from django.db import transaction
from django.db.models import Model

from apps.files import tables
from apps.files.problems import Problem, UnsoundFileError, warning
from apps.imports import reading, selectors
from apps.imports.applying import Outcome, apply_rows, rows_at_once
from apps.imports.importers import Importer, Source
from apps.imports.models import Job, JobState, Row, RowState
from apps.taiwan.language import Phrase
from apps.taiwan.masking import mask
from apps.tenancy.actors import SYSTEM
from apps.tenancy.background import bank_task
from apps.tenancy.bulk import insert_all, update_all
from apps.tenancy.locks import try_lock
from apps.tenancy.selectors import actor_with_id
from apps.transport.storage import decrypted, discarding_new_files
from apps.vault.keys import keyed_hash

MOST_ROWS = 100_000
_RESULT_FIELDS = ["state", "problems", "amount", "fingerprint", "result_type", "result_id"]


@bank_task
def run_job(job_id: UUID) -> None:
    with try_lock(f"import:{job_id}") as acquired:
        job = Job.objects.filter(pk=job_id).select_related("file", "attachment", "merchant").first()
        if not (acquired and job and job.is_running):
            return
        checking = job.state == JobState.CHECKING
        try:
            with _source_of(job) as source:
                (_check if checking else _import)(job, source)
        except UnsoundFileError as error:
            state, job.problems = JobState.REJECTED if checking else JobState.READY, error.problems
            if checking:
                job.rows.all().delete()
        else:
            state = JobState.READY if checking else JobState.DONE
        job.move_to(state, by=SYSTEM, problems=job.problems, placement=job.placement)


@contextmanager
def _source_of(job: Job) -> Iterator[Source]:
    actor = actor_with_id(job.actor_id)
    if actor is None or not actor.may(job.importer.permission):
        reason = Phrase("Whoever asked for this import may no longer do it.")
        raise UnsoundFileError([Problem("permission", reason)])
    if job.merchant and not job.merchant.is_active:
        raise UnsoundFileError([Problem("merchant", Phrase("This merchant is inactive."))])
    with actor.scope(), decrypted(job.attachment) if job.attachment else nullcontext() as attached:
        yield Source(actor, job.merchant, attached)


def _check(job: Job, source: Source) -> None:
    importer, table = job.importer, reading.table_to_check(job)
    job.placement = table.placement
    wrong_size = Problem("rows", Phrase("An import takes from 1 to %(most)s rows.", most=MOST_ROWS))
    if table.count_lines() > MOST_ROWS:
        raise UnsoundFileError([wrong_size])
    job.rows.all().delete()  # Of another mapping, or left by a worker that stopped half-way.
    imported_before: list[int] = []
    for records in _batches(_screened(table.rows(), importer), importer):
        with discarding_new_files(), transaction.atomic():
            outcomes = apply_rows(importer, records, source, dry_run=True)
            transaction.set_rollback(True)
        owner = {"job_id": job.pk, "merchant_id": job.merchant_id, "bank_id": job.bank_id}
        rows = [Row(**owner, line=each.line, shown=_shown(importer, each)) for each in records]
        for row, outcome in zip(rows, outcomes, strict=True):
            _note_outcome(job, row, outcome, RowState.SOUND)
        insert_all(rows)
        sound = (each for each, row in zip(records, rows, strict=True) if not row.problems)
        imported_before += _lines_imported_before(job, sound)
    if not job.rows.exists():
        raise UnsoundFileError([wrong_size, *table.problems])
    job.problems = table.problems
    if imported_before:
        reason = Phrase("An earlier import had the very same. Confirming imports it again.")
        job.problems.insert(0, warning("rows_again", tables.lines_named(imported_before, reason)))


def _import(job: Job, source: Source) -> None:
    importer = job.importer
    waiting = Row.objects.filter(job=job, state=RowState.SOUND)
    for batch in _batches(reading.table_as_checked(job).rows(), importer):
        by_line = {record.line: record for record in batch}
        rows = [
            row
            for row in waiting.filter(line__range=(batch[0].line, batch[-1].line)).order_by("line")
            if row.line in by_line and row.shown == _shown(importer, by_line[row.line])
        ]
        records = [by_line[row.line] for row in rows]
        with transaction.atomic():
            outcomes = apply_rows(importer, records, source, dry_run=False)
            for row, record, outcome in zip(rows, records, outcomes, strict=True):
                _note_outcome(job, row, outcome, RowState.IMPORTED)
                if isinstance(outcome, Model):
                    row.result, row.fingerprint = outcome, _fingerprint(job, record)
            update_all(rows, _RESULT_FIELDS)
    # Nothing is imported that the preview did not show, as after an upgrade between the two.
    reason = Phrase("This row no longer reads as it did in the preview. Upload it again.")
    waiting.update(state=RowState.FAULTY, problems=[Problem("changed", reason)])


def _batches(records: Iterator[tables.Row], importer: Importer) -> Iterator[list[tables.Row]]:
    while batch := list(islice(records, rows_at_once(importer))):
        yield batch


def _screened(records: Iterable[tables.Row], importer: Importer) -> Iterator[tables.Row]:
    """Finds fault with a row that repeats another, or that came masked from an export."""
    first_lines: dict[str, int] = {}
    for record in records:
        for name in importer.personal:
            if "**" in str(record.values.get(name)):
                reason = Phrase("This is masked, as in an export. Give the whole of it.")
                record.problems.append(Problem("masked", reason, field=name))
        identity = [record.values.get(name) for name in importer.unique]
        if identity and all(identity) and not record.problems:
            first = first_lines.setdefault("\x1f".join(map(str, identity)), record.line)
            if first != record.line:
                reason = Phrase("This repeats line %(line)s.", line=first)
                record.problems.append(Problem("repeated", reason))
        yield record


def _lines_imported_before(job: Job, records: Iterable[tables.Row]) -> list[int]:
    fingerprints = {record.line: _fingerprint(job, record) for record in records}
    known = selectors.imported_among(fingerprints.values())
    return [line for line, fingerprint in fingerprints.items() if fingerprint in known]


def _fingerprint(job: Job, record: tables.Row) -> UUID:
    filled = sorted(f"{name}={value}" for name, value in record.values.items() if value is not None)
    return UUID(keyed_hash("import-row", job.bank_id, job.merchant_id, job.kind, *filled)[:32])


def _shown(importer: Importer, record: tables.Row) -> dict[str, str]:
    return {
        name: mask(str(value)) if name in importer.personal else str(value)
        for name, value in record.values.items()
        if value is not None
    }


def _note_outcome(job: Job, row: Row, outcome: Outcome, success: RowState) -> None:
    if isinstance(outcome, Model):
        row.state, row.amount = success, getattr(outcome, "amount", None)
    else:
        row.state, row.problems = RowState.FAULTY, _placed(job, row.line, outcome)


def _placed(job: Job, line: int, problems: Sequence[Problem]) -> list[Problem]:
    labels = {column.name: column.label for column in job.importer.columns}
    return [
        replace(
            problem,
            line=line,
            label=labels.get(problem.field or "", problem.label),
            cell=job.placement.cell_of(problem.field, line) if job.placement else "",
        )
        for problem in problems
    ]
