from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.db import connection
from pgmq import get_embedded_install_sql

from portal.backups import UNFINISHED


class Command(BaseCommand):
    help = "Brings the database up to date: migrations, the cache table and the task queue."
    requires_system_checks = []
    stealth_options = ("restoring",)

    def handle(self, *args: Any, restoring: bool = False, **options: Any) -> None:
        if not restoring and UNFINISHED in connection.introspection.table_names():
            raise CommandError("A restore of this database was cut short. Run it again.")
        call_command("migrate", verbosity=0, skip_checks=True)
        call_command("createcachetable", verbosity=0)
        if settings.CELERY_BROKER_URL == "pgmq://":
            with connection.cursor() as cursor:
                cursor.execute("SELECT to_regnamespace('pgmq') IS NULL")
                if cursor.fetchone()[0]:  # Its script cannot be run twice.
                    cursor.execute(get_embedded_install_sql())
