from collections.abc import Collection
from uuid import UUID

from django.db.models import Count, QuerySet, Sum

from apps.files.placement import Placement
from apps.files.problems import Problem, warning
from apps.imports.importers import kinds_visible_to
from apps.imports.models import Job, JobState, Row, RowState
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor

_CONFIRMED = [JobState.IMPORTING, JobState.DONE]
_MAPPINGS_REMEMBERED = 20


def jobs_visible_to(actor: Actor) -> QuerySet[Job]:
    return Job.objects.filter(kind__in=kinds_visible_to(actor)).select_related("file", "merchant")


def row_counts(job: Job) -> dict[str, int]:
    counted = dict(job.rows.values_list("state").annotate(Count("pk")))
    return {state: counted.get(state, 0) for state in RowState.values}


def was_imported_before(job: Job) -> bool:
    alike = Job.objects.filter(kind=job.kind, merchant=job.merchant, file__sha256=job.file.sha256)
    return alike.filter(state__in=_CONFIRMED).exclude(pk=job.pk).exists()


def total_amount(job: Job) -> int | None:
    """Of the rows that are ready to import or imported, if they have amounts."""
    counted = job.rows.exclude(state=RowState.FAULTY)
    total: int | None = counted.aggregate(total=Sum("amount"))["total"]
    return total


def problems_of(job: Job) -> list[Problem]:
    """With a warning that cannot be stored: the file's twin may be confirmed after this check."""
    if job.state == JobState.READY and was_imported_before(job):
        again = warning("imported_before", Phrase("This very file has been imported before."))
        return [again, *job.problems]
    return list(job.problems)


def imported_among(fingerprints: Collection[UUID]) -> set[UUID | None]:
    imported = Row.objects.filter(fingerprint__in=fingerprints)
    return set(imported.values_list("fingerprint", flat=True))


def placements_chosen_before(job: Job) -> list[Placement]:
    """Those that someone chose and confirmed for this merchant and kind, latest first."""
    alike = Job.objects.filter(kind=job.kind, merchant=job.merchant, state__in=_CONFIRMED)
    chosen = alike.filter(mapping__isnull=False, placement__isnull=False).order_by("-id")
    latest = chosen.values_list("mapping", "placement")[:_MAPPINGS_REMEMBERED]
    return [found for said, found in latest if said.sheet or said.header_line or said.columns]
