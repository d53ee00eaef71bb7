from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, call_command
from django.db import connection
from pgmq import get_embedded_install_sql


class Command(BaseCommand):
    help = "Brings the database up to date: migrations, the cache table and the task queue."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        call_command("migrate", verbosity=0, skip_checks=True)
        call_command("createcachetable", verbosity=0)
        if settings.CELERY_BROKER_URL == "pgmq://":
            with connection.cursor() as cursor:
                cursor.execute("SELECT to_regnamespace('pgmq') IS NULL")
                if cursor.fetchone()[0]:  # Its script cannot be run twice.
                    cursor.execute(get_embedded_install_sql())
