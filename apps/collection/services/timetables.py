"""The scheduled file and the daily e-mail. What is due is kept in each account's timetable."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from apps.audit import services as audit
from apps.collection.models import RealAccount, Timetable
from apps.collection.routes import DAILY_MAIL, SCHEDULED_FILE
from apps.collection.selectors import statements
from apps.collection.services.copies import Copies
from apps.taiwan.dates import TAIPEI
from apps.tenancy.actors import Actor
from apps.tenancy.selectors import business_calendar, current_bank
from apps.transport.selectors import find_endpoint

_MAIL_TIME = time(18)
_DAY = timedelta(days=1)


def start(account: RealAccount) -> None:
    timetable = Timetable(real_account=account, merchant_id=account.merchant_id)
    timetable.filed_until = timezone.now()
    timetable.next_file_at = _next_file_at(timetable, timetable.filed_until)
    timetable.next_mail_date = timezone.localdate()
    timetable.save()


@transaction.atomic
def change(*, timetable: Timetable, every_hours: int, minute: int, by: Actor) -> None:
    audit.update(timetable, by=by, every_hours=every_hours, minute=minute)
    timetable.next_file_at = _next_file_at(timetable, timezone.now())
    timetable.save(update_fields=["next_file_at"])


def change_that_of(*, account: RealAccount, every_hours: int, minute: int, by: Actor) -> None:
    change(timetable=account.timetable, every_hours=every_hours, minute=minute, by=by)


def send_what_is_due(now: datetime) -> None:
    now = now.astimezone(TAIPEI)
    is_evening = now.time() > max(_MAIL_TIME, current_bank().cut_off)
    last_mail_date = now.date() if is_evening else now.date() - _DAY
    due = Timetable.objects.filter(Q(next_file_at__lte=now) | Q(next_mail_date__lte=last_mail_date))
    for pk in due.values_list("pk", flat=True):
        with transaction.atomic():
            if timetable := due.select_for_update(skip_locked=True).filter(pk=pk).first():
                _send_files(timetable, now)
                _send_mails(timetable, last_mail_date)
                timetable.save()


def _send_files(timetable: Timetable, now: datetime) -> None:
    """Today's file runs from the business day's first line to the full hour, even past the cut-off.

    An earlier day's goes again if the merchant's copy differs from the books.
    """
    today, is_due = now.date(), timetable.next_file_at <= now
    full_hour = now.replace(minute=0, second=0, microsecond=0)
    if endpoint := find_endpoint(SCHEDULED_FILE, merchant_id=timetable.merchant_id):
        copies = Copies(endpoint, timetable)
        unfinished = _days_left_unfinished(timetable, today) if is_due else ()
        copies.bring_up_to_date(unfinished, before=today)
        if is_due:
            copies.send_so_far(today, until=full_hour)
    if is_due:
        timetable.filed_until, timetable.next_file_at = full_hour, _next_file_at(timetable, now)


def _days_left_unfinished(timetable: Timetable, today: date) -> Iterator[date]:
    """Those with no file after their cut-off, by a sparse timetable or an outage.

    No later day's file would hold their last lines.
    """
    cut_off, day = current_bank().cut_off, timetable.filed_until.astimezone(TAIPEI).date()
    while day < today:
        is_unfinished = timetable.filed_until < datetime.combine(day, cut_off, TAIPEI)
        if is_unfinished and _has_a_statement(timetable.real_account, day):
            yield day
        day += _DAY


def _send_mails(timetable: Timetable, last_date: date) -> None:
    """One for each business day, even after an outage, and another if the day changes later."""
    days = []
    while (day := timetable.next_mail_date) <= last_date:
        timetable.next_mail_date += _DAY
        if _has_a_statement(timetable.real_account, day):
            days.append(day)
    if endpoint := find_endpoint(DAILY_MAIL, merchant_id=timetable.merchant_id):
        Copies(endpoint, timetable).bring_up_to_date(days, before=timetable.next_mail_date)


def _has_a_statement(account: RealAccount, day: date) -> bool:
    """A day may be declared closed after lines were booked on it."""
    lines = statements.lines_of(account, since=day, until=day)
    return business_calendar().is_open(day) or lines.exists()


def _next_file_at(timetable: Timetable, now: datetime) -> datetime:
    midnight = datetime.combine(now.astimezone(TAIPEI).date(), time(), TAIPEI)
    hours = range(0, 49, timetable.every_hours)
    slots = (midnight + timedelta(hours=hour, minutes=timetable.minute) for hour in hours)
    return next(slot for slot in slots if slot > now)
