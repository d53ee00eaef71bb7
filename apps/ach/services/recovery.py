"""After a restore, what was waiting at the backup may have gone to the clearing house since."""

from django.utils import timezone

from apps.ach.models import Settings
from apps.ach.models.batches import BATCHED, QUEUED
from apps.ach.selectors.batches import ENTRIES


def ach_entries_that_may_have_gone() -> int:
    """A file with any of them in it will wait for a person's word; see `batches.release`."""
    Settings.objects.update(restored_at=timezone.now())
    waiting = (model.objects.filter(state__in=[QUEUED, BATCHED]) for model in ENTRIES.values())
    return sum(entries.count() for entries in waiting)
