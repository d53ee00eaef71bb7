from datetime import timedelta

from celery import shared_task
from django.core.management import call_command

from apps.tenancy.background import schedule
from portal.health import record_heartbeat


@shared_task
def heartbeat() -> None:
    record_heartbeat()


@shared_task
def forget_ended_sessions() -> None:
    call_command("clearsessions")


schedule(heartbeat.name, every=timedelta(seconds=3))
schedule(forget_ended_sessions.name, every=timedelta(hours=1))
