import logging
import time
from typing import Any

from django.core.management import BaseCommand

from apps.sandbox import servers
from apps.sandbox.counterparties import counterparties, current_site

logger = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Runs the sandbox's servers, and lets its counterparties answer what arrives."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        site = current_site()
        with servers.running(site):
            while True:
                time.sleep(0.5)
                for counterparty in counterparties():
                    try:
                        if counterparty.step:
                            counterparty.step(site)
                    except Exception:
                        logger.exception("The sandbox's %s failed", counterparty.name)
