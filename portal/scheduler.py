from celery import beat

from apps.tenancy.background import SCHEDULE


class Scheduler(beat.Scheduler):
    """Keeps no state: whatever is due at a time of day is a row that a frequent task looks for."""

    def setup_schedule(self) -> None:
        self.merge_inplace(SCHEDULE)
