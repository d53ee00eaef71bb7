from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.db import transaction

from apps.administration.services.banks import create_bank
from apps.administration.services.users import add_user
from apps.administration.signin import password_link
from apps.tenancy.actors import SYSTEM
from apps.tenancy.roles import Role
from apps.tenancy.scope import tenant_scope


class Command(BaseCommand):
    help = "Creates a bank and its first admin, and prints the link to choose a password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--code", required=True, help="the bank's three digits")
        parser.add_argument("--branch-code", required=True, help="its head office's seven digits")
        parser.add_argument("--name", required=True, help="the bank's name")
        parser.add_argument("--username", required=True, help="the admin's username")
        parser.add_argument("--email", required=True, help="the admin's e-mail address")

    def handle(self, *args: Any, **options: Any) -> None:
        call_command("migrate", verbosity=0, skip_checks=True)  # This may be the first command.
        try:
            link = self._create(**options)
        except ValidationError as refusal:
            found = refusal.message_dict.items()
            lines = (f"--{field.replace('_', '-')}: {' '.join(said)}" for field, said in found)
            raise CommandError("\n".join(lines)) from None
        self.stdout.write(f"Created. The admin chooses a password here, within three days:\n{link}")

    @transaction.atomic
    def _create(
        self, *, code: str, branch_code: str, name: str, username: str, email: str, **_: Any
    ) -> str:
        bank = create_bank(code=code, branch_code=branch_code, name=name)
        with tenant_scope(bank.pk):
            role = Role.BANK_ADMIN
            admin = add_user(username=username, name=username, email=email, role=role, by=SYSTEM)
            return password_link(admin)
