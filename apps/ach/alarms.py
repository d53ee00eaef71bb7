from collections.abc import Iterator
from datetime import timedelta

from django.utils import timezone

from apps.ach.models import Batch, BatchKind, BatchState
from apps.ach.selectors.timetable import timetable
from apps.operations.alarms import Alarm, Matter
from apps.taiwan.language import Phrase
from apps.tenancy.roles import Permission

_NOTICE = timedelta(hours=1)


def _batches_near_their_cut_off() -> Iterator[Matter]:
    """A batch that misses one cut-off is a new matter before the next."""
    times, now = timetable(), timezone.now()
    for batch in Batch.objects.filter(state=BatchState.PENDING).order_by("number"):
        day = times.open_date(batch.kind, at=now)
        if day != times.open_date(batch.kind, at=now + _NOTICE):
            cut_off = times.debit_cut_off if batch.kind == BatchKind.DEBITS else times.cut_off
            what = Phrase("%(batch)s, by %(time)s", batch=batch, time=f"{day} {cut_off:%H:%M}")
            yield Matter(f"{batch.pk} {day}", what, batch.get_absolute_url())


UNAPPROVED_BATCH = Alarm(
    key="ach.unapproved_batch",
    finds=_batches_near_their_cut_off,
    tells=Permission.APPROVE,
    headline=Phrase("An ACH batch awaits approval, and its cut-off is within the hour."),
    is_urgent=True,
)
