from typing import Any

from celery import current_app
from django.core.management import BaseCommand, CommandError

from apps.sandbox import demo, servers
from apps.sandbox.counterparties import current_site


class Command(BaseCommand):
    help = "Makes the demo data if there is none, and writes demo.json."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        site = current_site()
        try:
            demo.clear_unfinished(site)
        except demo.NotADemoError:
            raise CommandError(
                "This database holds other banks, so no demo is put in it."
            ) from None
        # No worker runs yet, so tasks are done as they are asked for.
        current_app.conf.update(CELERY_TASK_ALWAYS_EAGER=True, CELERY_TASK_EAGER_PROPAGATES=True)
        with servers.running(site):
            demo.prepare(site)
