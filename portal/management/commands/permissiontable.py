from typing import Any

from django.core.management import BaseCommand

from apps.access.permission_table import with_table_renewed
from portal.paths import ROOT

MANUAL = ROOT / "docs/access.md"


class Command(BaseCommand):
    help = "Rewrites the permission table in docs/access.md from the roles in the code."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        MANUAL.write_text(with_table_renewed(MANUAL.read_text("utf-8")), "utf-8")
