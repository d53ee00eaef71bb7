from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from apps.access.services.policy import reopen
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import Bank
from apps.tenancy.scope import tenant_scope


class Command(BaseCommand):
    help = "Lifts a rule that keeps a bank's admins out, and says so in the bank's audit log."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--bank", required=True, help="the bank's three digits")
        parser.add_argument("--reason", required=True, help="who asked, and why")
        parser.add_argument("--networks", action="store_true", help="let staff in from anywhere")
        parser.add_argument(
            "--passwords", action="store_true", help="stop requiring single sign-on"
        )

    def handle(
        self, *args: Any, bank: str, reason: str, networks: bool, passwords: bool, **options: Any
    ) -> None:
        if not (networks or passwords):
            raise CommandError("Say what to lift: --networks, --passwords or both.")
        if not reason.strip():
            raise CommandError("--reason: say who asked, and why.")
        if not (found := Bank.objects.filter(code=bank).first()):
            raise CommandError(f"--bank: no bank has the code {bank}.")
        with tenant_scope(found.pk):
            reopen(networks=networks, passwords=passwords, reason=reason, by=SYSTEM)
        self.stdout.write("Lifted. The bank's admins can set the rule again once they are in.")
