from datetime import timedelta

from apps.imports.models import Job, JobState
from apps.imports.running import run_job
from apps.tenancy.background import periodic


@periodic(every=timedelta(seconds=30))
def resume_jobs() -> None:
    running = Job.objects.filter(state__in=[JobState.CHECKING, JobState.IMPORTING])
    for job_id in running.values_list("pk", flat=True):
        run_job.enqueue(job_id)
