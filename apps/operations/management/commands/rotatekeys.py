from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.operations import rotation
from apps.tenancy.selectors import each_bank


class Command(BaseCommand):
    help = "Encrypts everything again with the first of JINQIAO_ENCRYPTION_KEYS."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        unreadable = 0
        for bank in each_bank():
            rotated = rotation.rotate_bank()
            unreadable += rotated.unreadable
            self.stdout.write(f"{bank.code}: {rotated.values} values, {rotated.files} files")
        self.stdout.write(f"Authenticator secrets: {rotation.rotate_second_factors()}")
        if unreadable:
            raise CommandError(f"Values and files left unread: {unreadable}. `verify` names them.")
