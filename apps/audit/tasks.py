from datetime import timedelta

from apps.audit.sealing import seal_waiting_events
from apps.tenancy.background import periodic


@periodic(every=timedelta(seconds=5))
def seal() -> None:
    seal_waiting_events()
