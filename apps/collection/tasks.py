from datetime import timedelta

from django.utils import timezone

from apps.collection.services import timetables
from apps.tenancy.background import periodic


@periodic(every=timedelta(minutes=1))
def send_statements() -> None:
    timetables.send_what_is_due(timezone.now())
