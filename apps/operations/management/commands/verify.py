from itertools import islice
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.utils import translation

from apps.operations.diagnosis import why_not_migrated
from apps.operations.verification import all_checks, faults_found_by
from apps.tenancy.selectors import each_bank

_SHOWN = 20


class Command(BaseCommand):
    help = "Checks a live database and its files, and fails if anything is wrong."
    requires_system_checks = []

    @translation.override("en")
    def handle(self, *args: Any, **options: Any) -> None:
        if reason := why_not_migrated():
            raise CommandError(reason)
        failed = 0
        for bank in each_bank():
            for check in all_checks():
                found = check() if options["traceback"] else faults_found_by(check)
                faults = list(islice(found, _SHOWN + 1))
                claim = check.__name__.replace("_", " ")
                self.stdout.write(f"{'FAIL' if faults else 'ok  '} {bank.code} {claim}")
                for fault in faults[:_SHOWN] + ["and more"] * (len(faults) > _SHOWN):
                    self.stdout.write(f"       {fault}")
                failed += bool(faults)
        if failed:
            raise CommandError(f"Checks that failed: {failed}.")
