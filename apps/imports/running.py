"""The worker's side of an import. Each row commits with its result, so a restart goes on."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Model

from apps.files import tables
from apps.files.problems import Problem, UnsoundFileError, errors_in
from apps.imports.importers import Importer, Source
from apps.imports.models import Job, JobState, Row, RowState
from apps.taiwan.language import Phrase
from apps.taiwan.masking import mask
from apps.tenancy.actors import SYSTEM
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock
from apps.tenancy.refusals import RefusedError
from apps.tenancy.selectors import actor_with_id
from apps.transport.storage import decrypted, discarding_new_files, read_file

logger = logging.getLogger(__name__)

MOST_ROWS = 100_000
# Few enough that a rehearsal never keeps a service's locks for long.
_REHEARSED_AT_ONCE = 50
_ROW_CODES = ("field", "cells")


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
            state = JobState.REJECTED if checking else JobState.READY
            job.move_to(state, by=SYSTEM, problems=error.problems)
        else:
            state = JobState.READY if checking else JobState.DONE
            job.move_to(state, by=SYSTEM, problems=job.problems)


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
    records, faults, job.problems = _read(job)
    job.rows.all().delete()  # Left by a worker that stopped half-way.
    Row.objects.bulk_create((_row(job, line, {}, found) for line, found in faults.items()), 1000)
    repeats = _repeats(job.importer, records)
    for start in range(0, len(records), _REHEARSED_AT_ONCE):
        rows = []
        with discarding_new_files(), transaction.atomic():
            for record in records[start : start + _REHEARSED_AT_ONCE]:
                problems = repeats.get(record.line) or _apply(job.importer, record, source)[1]
                rows.append(_row(job, record.line, record.values, problems))
            transaction.set_rollback(True)
        Row.objects.bulk_create(rows)


def _import(job: Job, source: Source) -> None:
    records = {record.line: record for record in _read(job)[0]}
    for row in job.rows.filter(state=RowState.SOUND).order_by("line").only("line"):
        with transaction.atomic():
            result, row.problems = _apply(job.importer, records[row.line], source)
            row.state, row.result = RowState.IMPORTED if result else RowState.FAULTY, result
            row.save(update_fields=["state", "problems", "result_type", "result_id"])


def _read(job: Job) -> tuple[list[tables.Row], dict[int, list[Problem]], list[Problem]]:
    """The rows that could be read, by line the problems of the others, and the file's warnings."""
    reading = tables.read_table(read_file(job.file), job.importer.columns, stop_after=MOST_ROWS + 1)
    whole = [problem for problem in reading.problems if problem.code not in _ROW_CODES]
    if errors_in(whole):
        raise UnsoundFileError(whole)
    faults = defaultdict(list)
    for problem in errors_in(reading.problems):
        faults[problem.line or 0].append(problem)
    if not 0 < len(reading.records) + len(faults) <= MOST_ROWS:
        reason = Phrase("An import takes from 1 to %(most)s rows.", most=MOST_ROWS)
        raise UnsoundFileError([Problem("rows", reason)])
    return reading.records, faults, whole


def _repeats(importer: Importer, records: Sequence[tables.Row]) -> dict[int, list[Problem]]:
    first_lines: dict[tuple[Any, ...], int] = {}
    repeats = {}
    for record in records:
        identity = tuple(record.values[name] for name in importer.unique)
        compared = identity and all(identity)
        if compared and first_lines.setdefault(identity, record.line) != record.line:
            reason = Phrase("This repeats line %(line)s.", line=first_lines[identity])
            repeats[record.line] = [Problem("repeated", reason, record.line)]
    return repeats


def _apply(
    importer: Importer, record: tables.Row, source: Source
) -> tuple[Model | None, list[Problem]]:
    try:
        with transaction.atomic():
            return importer.apply(record.values, source), []
    except (RefusedError, UnsoundFileError) as error:
        problems = error.problems
    except ValidationError as error:
        problems = [Problem("refused", Phrase.verbatim(message)) for message in error.messages]
    except (OperationalError, InterfaceError):
        raise  # The database's trouble, not the row's: the sweep brings the job back.
    except Exception:
        logger.exception("Line %s of a %s import failed", record.line, importer.key)
        problems = [Problem("internal", Phrase("An internal error stopped the reading."))]
    labels = {column.name: column.label for column in importer.columns}
    return None, [
        replace(problem, line=record.line, label=labels.get(problem.field or "", problem.label))
        for problem in problems
    ]


def _row(job: Job, line: int, values: dict[str, Any], problems: list[Problem]) -> Row:
    shown = {
        name: mask(str(value)) if name in job.importer.personal else str(value)
        for name, value in values.items()
        if value is not None
    }
    state = RowState.FAULTY if problems else RowState.SOUND
    return Row(
        job=job, merchant_id=job.merchant_id, line=line, state=state, shown=shown, problems=problems
    )
