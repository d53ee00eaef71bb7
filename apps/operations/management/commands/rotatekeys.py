from typing import Any

from django.core.management import BaseCommand

from apps.operations import rotation
from apps.tenancy.selectors import each_bank


class Command(BaseCommand):
    help = "Encrypts everything again with the first of JINQIAO_ENCRYPTION_KEYS."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        for bank in each_bank():
            values, files = rotation.rotate_values(), rotation.rotate_files()
            self.stdout.write(f"{bank.code}: {values} values, {files} files")
        self.stdout.write(f"Authenticator secrets: {rotation.rotate_second_factors()}")
