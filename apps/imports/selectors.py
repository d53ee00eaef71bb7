from django.db.models import Count, QuerySet

from apps.imports.importers import kinds_visible_to
from apps.imports.models import Job, JobState, RowState
from apps.tenancy.actors import Actor


def jobs_visible_to(actor: Actor) -> QuerySet[Job]:
    return Job.objects.filter(kind__in=kinds_visible_to(actor)).select_related("file", "merchant")


def row_counts(job: Job) -> dict[str, int]:
    counted = dict(job.rows.values_list("state").annotate(Count("pk")))
    return {state: counted.get(state, 0) for state in RowState.values}


def was_imported_before(job: Job) -> bool:
    alike = Job.objects.filter(kind=job.kind, merchant=job.merchant, file__sha256=job.file.sha256)
    return alike.filter(state__in=[JobState.IMPORTING, JobState.DONE]).exclude(pk=job.pk).exists()
