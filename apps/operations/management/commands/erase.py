from datetime import timedelta
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.operations.retention import erase_before
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import Bank
from apps.tenancy.scope import tenant_scope


class Command(BaseCommand):
    help = "Erases the personal data of records that ended long ago. The books stay."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--bank", required=True, metavar="CODE")
        parser.add_argument("--years", required=True, type=int, help="how long records are kept")
        parser.add_argument("--confirm", action="store_true", help="without it, only count")

    def handle(self, *args: Any, bank: str, years: int, confirm: bool, **options: Any) -> None:
        if not 1 <= years <= 100:
            raise CommandError("--years takes a number from 1 to 100.")
        if (tenant := Bank.objects.filter(code=bank).first()) is None:
            raise CommandError(f"There is no bank {bank}.")
        # Leap days are counted in, so that nothing goes a day early.
        before = timezone.now() - timedelta(days=years * 365 + years // 4 + 1)
        with tenant_scope(tenant.pk), transaction.atomic():
            counts = erase_before(before)
            note = Phrase("Personal data older than %(years)s years was erased.", years=years)
            audit.record(tenant, Verb.NOTED, by=SYSTEM, note=note)
            transaction.set_rollback(not confirm)
        for name, count in counts.items():
            self.stdout.write(f"{name.replace('_', ' ')}: {count}")
        self.stdout.write("Erased." if confirm else "Nothing was erased. Add --confirm to erase.")
