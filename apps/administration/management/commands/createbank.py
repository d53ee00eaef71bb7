from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.db import transaction

from apps.administration.management.refusals import naming_options
from apps.administration.services.banks import create_bank, start_dual_control
from apps.administration.services.users import add_admin
from apps.administration.signin import password_link
from apps.tenancy.scope import tenant_scope


class Command(BaseCommand):
    help = "Creates a bank and its admins, and prints their links to choose a password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--code", required=True, help="the bank's three digits")
        parser.add_argument("--branch-code", required=True, help="its head office's seven digits")
        parser.add_argument("--name", required=True, help="the bank's name")
        parser.add_argument("--username", required=True, help="the admin's username")
        parser.add_argument("--email", required=True, help="the admin's e-mail address")
        parser.add_argument("--second-username", help="a second admin, who approves changes")
        parser.add_argument("--second-email", help="the second admin's e-mail address")

    def handle(self, *args: Any, **options: Any) -> None:
        if bool(options["second_username"]) != bool(options["second_email"]):
            raise CommandError("Give both --second-username and --second-email.")
        call_command("migrate", verbosity=0, skip_checks=True)  # This may be the first command.
        with naming_options():
            first, second = self._create(**options)
        self.stdout.write(
            f"Created. The admin chooses a password here, within three days:\n{first}"
        )
        if second:
            self.stdout.write(f"Give this one to the second admin, and to nobody else:\n{second}")
        else:
            self.stdout.write("One admin can grant any power alone. Name a second with addadmin.")

    @transaction.atomic
    def _create(self, *, code: str, branch_code: str, name: str, **given: Any) -> tuple[str, str]:
        bank = create_bank(code=code, branch_code=branch_code, name=name)
        with tenant_scope(bank.pk):
            first = add_admin(username=given["username"], email=given["email"])
            if not given["second_username"]:
                return password_link(first), ""
            with naming_options("second-"):
                second = add_admin(username=given["second_username"], email=given["second_email"])
                start_dual_control()
            return password_link(first), password_link(second)
