"""When a file is exchanged, and when its payers are debited: on the next business day."""

from dataclasses import dataclass
from datetime import date, datetime, time

from django.utils import timezone

from apps.ach.models import Batch, BatchKind, BatchState, Debit, DebitState, Settings
from apps.taiwan.business_days import BusinessCalendar
from apps.tenancy.selectors import business_calendar, current_bank


@dataclass(frozen=True)
class Timetable:
    calendar: BusinessCalendar
    cut_off: time
    debit_cut_off: time

    def open_date(self, kind: str, *, at: datetime | None = None) -> date:
        """The exchange that a file of this kind would be in time for, now or `at` some moment."""
        cut_off = self.debit_cut_off if kind == BatchKind.DEBITS else self.cut_off
        return self.calendar.booking_date(at or timezone.now(), cut_off=cut_off)

    def debit_date(self, exchange_date: date) -> date:
        """A file that had gone before its day was closed is exchanged on the next."""
        return self.calendar.after(self.calendar.on_or_after(exchange_date))

    def soonest_debit_date(self, not_before: date | None = None) -> date:
        """If a maker gathers it and a checker approves it before the next cut-off."""
        soonest = self.debit_date(self.open_date(BatchKind.DEBITS))
        return self.calendar.on_or_after(max(soonest, not_before or soonest))

    def usual_debit_date(self, not_before: date | None = None) -> date:
        """If the next cut-off gathers it, which is for the exchange after."""
        usual = self.calendar.after(self.soonest_debit_date())
        return self.calendar.on_or_after(max(usual, not_before or usual))

    def debit_date_of(self, debit: Debit) -> date | None:
        """Until its file is made, the day that is to be expected."""
        if debit.sent_date:
            return self.debit_date(debit.sent_date)
        if debit.state == DebitState.BATCHED:
            return self.soonest_debit_date(debit.earliest_date)
        if debit.state == DebitState.QUEUED:
            return self.usual_debit_date(debit.earliest_date)
        return None

    def debit_date_of_batch(self, batch: Batch) -> date | None:
        if batch.kind != BatchKind.DEBITS or batch.state == BatchState.WITHDRAWN:
            return None
        if batch.transaction_date:
            return self.debit_date(batch.transaction_date)
        return self.soonest_debit_date() if batch.state == BatchState.PENDING else None


def timetable() -> Timetable:
    """The bank's as it stands, for any number of questions with no further query."""
    cut_off, settings = current_bank().cut_off, Settings.objects.first() or Settings()
    return Timetable(business_calendar(), cut_off, settings.debit_cut_off or cut_off)
