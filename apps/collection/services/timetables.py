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
from apps.taiwan.dates import TAIPEI, format_roc
from apps.tenancy.actors import Actor
from apps.tenancy.selectors import business_calendar, current_bank
from apps.transport import outbox
from apps.transport.models import Endpoint
from apps.transport.routes import Route
from apps.transport.selectors import find_endpoint
from apps.transport.storage import store_file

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


def send_what_is_due(now: datetime) -> None:
    now = now.astimezone(TAIPEI)
    is_evening = now.time() > max(_MAIL_TIME, current_bank().cut_off)
    last_mail_date = now.date() if is_evening else now.date() - _DAY
    due = Timetable.objects.filter(Q(next_file_at__lte=now) | Q(next_mail_date__lte=last_mail_date))
    for pk in due.values_list("pk", flat=True):
        with transaction.atomic():
            if timetable := due.select_for_update(skip_locked=True).filter(pk=pk).first():
                changed = _days_changed(timetable)
                _send_files(timetable, changed, now)
                _send_mails(timetable, changed, last_mail_date)
                timetable.save()


def _days_changed(timetable: Timetable) -> set[date]:
    """The booking dates whose lines have changed since the last call.

    Changes are stamped under the real account's lock, so one that has yet to commit will bear a
    later time than any seen here.
    """
    days = timetable.real_account.daily_totals.all()
    if timetable.last_change_at:
        days = days.filter(changed_at__gt=timetable.last_change_at)
    changes = {day.booking_date: day.changed_at for day in days if day.changed_at}
    timetable.last_change_at = max(changes.values(), default=timetable.last_change_at)
    return set(changes)


def _send_files(timetable: Timetable, changed: set[date], now: datetime) -> None:
    """Today's file runs from the business day's first line to the full hour, even past the cut-off.

    An earlier day's goes again if the merchant's copy lacks something.
    """
    account, today = timetable.real_account, now.date()
    is_due, full_hour = (
        timetable.next_file_at <= now,
        now.replace(minute=0, second=0, microsecond=0),
    )
    if endpoint := _active_endpoint(SCHEDULED_FILE, account):
        unfinished = _days_left_unfinished(timetable, today) if is_due else ()
        for day in sorted({day for day in changed if day < today}.union(unfinished)):
            _send(endpoint, account, statements.lines_of(account, since=day, until=day), day)
        if is_due:
            lines = statements.lines_of(account, since=today)
            _send(endpoint, account, lines.filter(occurred_at__lte=full_hour), today)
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


def _send_mails(timetable: Timetable, changed: set[date], last_date: date) -> None:
    """One for each business day, even after an outage, and another if the day changes later."""
    account = timetable.real_account
    days = sorted(day for day in changed if day < timetable.next_mail_date)
    while (day := timetable.next_mail_date) <= last_date:
        timetable.next_mail_date += _DAY
        if _has_a_statement(account, day):
            days.append(day)
    if endpoint := _active_endpoint(DAILY_MAIL, account):
        for day in days:
            _send(endpoint, account, statements.lines_of(account, since=day, until=day), day)


def _has_a_statement(account: RealAccount, day: date) -> bool:
    """A day may be declared closed after lines were booked on it."""
    lines = statements.lines_of(account, since=day, until=day)
    return business_calendar().is_open(day) or lines.exists()


def _send(endpoint: Endpoint, account: RealAccount, lines: statements.Lines, day: date) -> None:
    # The name is only the date, so a merchant's further accounts need something more.
    is_further = RealAccount.objects.filter(merchant=account.merchant, id__lt=account.pk).exists()
    name = f"{format_roc(day)}-{account}" if is_further else format_roc(day)
    with statements.as_file(account, lines) as content:
        file = store_file(name, content, merchant_id=account.merchant_id)
    outbox.enqueue(endpoint=endpoint, subject=account, file=file)


def _active_endpoint(route: Route, account: RealAccount) -> Endpoint | None:
    endpoint = find_endpoint(route, merchant_id=account.merchant_id)
    return endpoint if endpoint and endpoint.is_active else None


def _next_file_at(timetable: Timetable, now: datetime) -> datetime:
    midnight = datetime.combine(now.astimezone(TAIPEI).date(), time(), TAIPEI)
    hours = range(0, 49, timetable.every_hours)
    slots = (midnight + timedelta(hours=hour, minutes=timetable.minute) for hour in hours)
    return next(slot for slot in slots if slot > now)
