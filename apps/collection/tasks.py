from datetime import timedelta

from django.utils import timezone

from apps.collection.services import announcements, intake, timetables
from apps.tenancy.background import periodic


@periodic(every=timedelta(minutes=1))
def send_statements() -> None:
    timetables.send_what_is_due(timezone.now())


@periodic(every=timedelta(seconds=30))
def announce_what_waited() -> None:
    announcements.announce_what_waited()


@periodic(every=timedelta(minutes=10))
def book_waiting_notices() -> None:
    intake.book_waiting_notices()
