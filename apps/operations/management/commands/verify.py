from itertools import islice
from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.operations.verification import all_checks
from apps.tenancy.selectors import each_bank
from apps.vault.keys import DecryptionError

_SHOWN = 20


class Command(BaseCommand):
    help = "Checks a live database and its files, and fails if anything is wrong."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        failed = 0
        for bank in each_bank():
            for check in all_checks():
                try:
                    faults = list(islice(check(), _SHOWN + 1))
                except DecryptionError as error:
                    faults = [str(error)]
                claim = check.__name__.replace("_", " ")
                self.stdout.write(f"{'FAIL' if faults else 'ok  '} {bank.code} {claim}")
                for fault in faults[:_SHOWN] + ["and more"] * (len(faults) > _SHOWN):
                    self.stdout.write(f"       {fault}")
                failed += bool(faults)
        if failed:
            raise CommandError(f"Checks that failed: {failed}.")
