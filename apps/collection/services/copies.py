"""Which copy of each day's file an endpoint has, and sending those that differ from the books."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta

from django.db.models import Max, Q

from apps.collection.models import RealAccount, SentDay, Timetable
from apps.collection.selectors import statements
from apps.taiwan.dates import format_roc
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import ConflictError
from apps.transport import outbox
from apps.transport.models import DeliveryState, Endpoint
from apps.transport.storage import measure, store_file


class Copies:
    """One endpoint's copies of one real account's days. Hold the timetable's lock."""

    def __init__(self, endpoint: Endpoint, timetable: Timetable) -> None:
        self._endpoint, self._timetable = endpoint, timetable
        self._account = account = timetable.real_account
        # Read before any line is, so that a change made meanwhile is seen the next time.
        self._totals = {total.booking_date: total for total in account.daily_totals.all()}
        sent = SentDay.objects.filter(endpoint=endpoint, real_account=account)
        self._sent = {copy.day: copy for copy in sent.select_related("delivery")}

    def bring_up_to_date(self, scheduled: Iterable[date], *, before: date) -> None:
        """Send whole the `scheduled` days and any that changed, unless it has them as they are."""
        for day in sorted({*scheduled, *(day for day in self._in_doubt() if day < before)}):
            copy = self._copy_of(day)
            later = Q(occurred_at__lte=copy.until) if copy.until else Q()
            lines = statements.lines_of(self._account, since=day)
            lines = lines.filter(Q(booking_date=day) | later)
            copy.last_date = lines.aggregate(last=Max("booking_date"))["last"] or day
            copy.revision = self._revision_of(copy)
            self._send(copy, lines, unless_it_has=True)

    def send_so_far(self, day: date, *, until: datetime) -> None:
        copy = self._copy_of(day)
        copy.until, copy.revision = until, None
        lines = statements.lines_of(self._account, since=day).filter(occurred_at__lte=until)
        self._send(copy, lines, unless_it_has=False)

    def _in_doubt(self) -> Iterator[date]:
        """A new endpoint is not sent the days that were over before it was added."""
        for day, copy in self._sent.items():
            if copy.revision != self._revision_of(copy) or _has_failed(copy):
                yield day
        since = max(filter(None, (self._endpoint.created_at, self._upgraded_at)))
        for day, total in self._totals.items():
            if day not in self._sent and total.changed_at and total.changed_at >= since:
                yield day

    @property
    def _upgraded_at(self) -> datetime | None:
        dealt_with = self._timetable.last_change_at
        return dealt_with and dealt_with + timedelta.resolution

    def _revision_of(self, copy: SentDay) -> int:
        days = (copy.day + timedelta(n) for n in range((copy.last_date - copy.day).days + 1))
        return sum(self._totals[day].revision for day in days if day in self._totals)

    def _copy_of(self, day: date) -> SentDay:
        new = SentDay(endpoint=self._endpoint, real_account=self._account, day=day, last_date=day)
        return self._sent.setdefault(day, new)

    def _send(self, copy: SentDay, lines: statements.Lines, *, unless_it_has: bool) -> None:
        account, before = self._account, copy.delivery
        held = before.file.sha256 if before and before.file and not _has_failed(copy) else None
        with statements.as_file(account, lines) as content:
            if not (unless_it_has and measure(content)[0] == held):
                file = store_file(self._name_of(copy.day), content, merchant_id=account.merchant_id)
                copy.delivery = outbox.enqueue(endpoint=self._endpoint, subject=account, file=file)
        if before and before.state == DeliveryState.FAILED:
            reason = Phrase("A newer file of this name replaces this one.")
            with suppress(ConflictError):  # Someone has had it sent again just now.
                outbox.cancel(delivery=before, reason=reason, by=SYSTEM)
        copy.save()

    def _name_of(self, day: date) -> str:
        """The name is only the date, so a merchant's further accounts need something more."""
        account = self._account
        earlier = RealAccount.objects.filter(merchant_id=account.merchant_id, id__lt=account.pk)
        return f"{format_roc(day)}-{account}" if earlier.exists() else format_roc(day)


def _has_failed(copy: SentDay) -> bool:
    ended = (DeliveryState.FAILED, DeliveryState.CANCELLED)
    return copy.delivery is not None and copy.delivery.state in ended
