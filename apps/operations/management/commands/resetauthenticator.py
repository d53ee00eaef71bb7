import getpass
import os
from contextlib import suppress
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import translation

from apps.operations.rescue import reset_authenticator, tell_of_reset
from apps.tenancy.models import User
from apps.tenancy.refusals import RefusedError
from apps.tenancy.scope import directory_scope, tenant_scope


class Command(BaseCommand):
    help = "Removes a bank admin's authenticator app and recovery codes, on the record."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--username", required=True, help="the admin's username")
        parser.add_argument("--reason", required=True, help="who asked, and how you made sure")

    @translation.override("en")
    def handle(self, *args: Any, username: str, reason: str, **options: Any) -> None:
        if not reason.strip():
            raise CommandError("--reason must not be blank. It goes into the audit log.")
        with directory_scope():
            admin = User.objects.filter(username=username.lower()).first()
        if admin is None:
            raise CommandError(f"There is no user {username}.")
        with tenant_scope(admin.bank_id):
            try:
                reset_authenticator(admin=admin, operator=_login(), reason=reason.strip())
            except RefusedError as refusal:
                raise CommandError(refusal.messages[0]) from None
            self.stdout.write(f"Reset. {admin.username} signs in by password, and sets up an app.")
            try:
                tell_of_reset(admin)
            except OSError as error:
                self.stderr.write(f"Tell the bank's admins and auditors yourself: {error}.")


def _login() -> str:
    with suppress(KeyError, OSError):  # A container's user may have no name.
        return (os.environ.get("SUDO_USER") or getpass.getuser())[:64]
    return f"uid {os.getuid()}"
