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
                _send_file(timetable, now)
                _send_mails(timetable, last_mail_date)
                timetable.save()


def _send_file(timetable: Timetable, now: datetime) -> None:
    """From the first line of the business day, up to the full hour: the next day's may be in it."""
    if timetable.next_file_at > now:
        return
    account, full_hour = timetable.real_account, now.replace(minute=0, second=0, microsecond=0)
    if endpoint := _active_endpoint(SCHEDULED_FILE, account):
        for day in _days_left_unfinished(timetable, now.date()):
            _send(endpoint, account, statements.lines_of(account, since=day, until=day), day)
        lines = statements.lines_of(account, since=business_calendar().on_or_after(now.date()))
        _send(endpoint, account, lines.filter(occurred_at__lte=full_hour), now.date())
    timetable.filed_until, timetable.next_file_at = full_hour, _next_file_at(timetable, now)


def _days_left_unfinished(timetable: Timetable, today: date) -> Iterator[date]:
    """Those with no file after their cut-off, by a sparse timetable or an outage.

    No later day's file would hold their last lines.
    """
    calendar, cut_off = business_calendar(), current_bank().cut_off
    day = timetable.filed_until.astimezone(TAIPEI).date()
    while day < today:
        if calendar.is_open(day) and timetable.filed_until < datetime.combine(day, cut_off, TAIPEI):
            yield day
        day += _DAY


def _send_mails(timetable: Timetable, last_date: date) -> None:
    """One for each business day, including those missed while the portal was down."""
    account, calendar = timetable.real_account, business_calendar()
    endpoint = _active_endpoint(DAILY_MAIL, account)
    while (day := timetable.next_mail_date) <= last_date:
        timetable.next_mail_date += _DAY
        if endpoint and calendar.is_open(day):
            _send(endpoint, account, statements.lines_of(account, since=day, until=day), day)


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
