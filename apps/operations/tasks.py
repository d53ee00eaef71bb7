from datetime import timedelta

from apps.operations.alerting import mail_what_cannot_wait
from apps.tenancy.background import periodic


@periodic(every=timedelta(minutes=1))
def alert() -> None:
    mail_what_cannot_wait()
