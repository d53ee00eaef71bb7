from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import transaction

from apps.administration.management.refusals import naming_options
from apps.administration.services.banks import start_dual_control
from apps.administration.services.users import add_admin
from apps.administration.signin import password_link
from apps.audit import services as audit
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import Bank, User
from apps.tenancy.roles import Role
from apps.tenancy.scope import tenant_scope
from apps.tenancy.selectors import active_admins


class Command(BaseCommand):
    help = "Names another admin of a bank. From then on, a second admin approves its changes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--bank", required=True, help="the bank's three digits")
        parser.add_argument("--username", required=True, help="a new user, or one of its admins")
        parser.add_argument("--email", required=True, help="that admin's e-mail address")

    def handle(self, *args: Any, **options: Any) -> None:
        if not (bank := Bank.objects.filter(code=options["bank"]).first()):
            raise CommandError(f"--bank: No bank has the code {options['bank']}.")
        with tenant_scope(bank.pk):
            with naming_options():
                link = self._name(options["username"].lower(), options["email"].lower())
            admins = [f"  {admin} {admin.email}" for admin in active_admins().order_by("id")]
        self.stdout.write(
            "\n".join([f"The admins of {bank}, of whom no two may be one person:", *admins])
        )
        if link:
            self.stdout.write(f"The new admin chooses a password here, within three days:\n{link}")

    @transaction.atomic
    def _name(self, username: str, email: str) -> str:
        known = User.objects.filter(role=Role.BANK_ADMIN, username=username).first()
        if known and known.email != email:
            raise CommandError(f"--email: The address of {username} is {known.email}.")
        if known and not known.is_active:  # The other admin may have shut them out.
            audit.update(known, by=SYSTEM, is_active=True)
        elif known and not active_admins().exclude(pk=known.pk).exists():
            raise CommandError(f"--username: {username} is the only admin. Name another.")
        admin = known or add_admin(username=username, email=email)
        if active_admins().exclude(pk=admin.pk).exists():
            start_dual_control()
        return "" if known else password_link(admin)
