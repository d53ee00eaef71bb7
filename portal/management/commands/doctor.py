from collections import Counter
from functools import partial, update_wrapper
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import translation

from apps.declarations.services import installed
from apps.operations.diagnosis import Probe, Verdict, findings_of
from apps.tenancy.selectors import each_bank
from portal import doctor


class Command(BaseCommand):
    help = "Tries everything that the portal depends on, and says what to fix."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--mail-to", metavar="ADDRESS", help="also send a test mail")

    @translation.override("en")
    def handle(self, *args: Any, mail_to: str | None, traceback: bool, **options: Any) -> None:
        self.verdicts, self.may_raise = Counter[Verdict](), traceback
        self._try(doctor.database)
        has_database = not self.verdicts[Verdict.FAIL]
        mail = update_wrapper(partial(doctor.mail, mail_to), doctor.mail)
        for probe in (doctor.storage, mail, doctor.public_address):
            self._try(probe)
        if not has_database:
            raise CommandError("The queue, the clock and the endpoints need the database first.")
        self._try(doctor.queue)
        self._try(doctor.clock)
        for bank in each_bank():
            for of_bank in (doctor.newest_file, *(p for s in installed() for p in s.probes)):
                self._try(of_bank, prefix=f"{bank.code} ")
        if failed := self.verdicts[Verdict.FAIL]:
            raise CommandError(f"Things to fix: {failed}.")

    def _try(self, probe: Probe, prefix: str = "") -> None:
        subject = prefix + probe.__name__.replace("_", " ")
        for finding in probe() if self.may_raise else findings_of(probe):
            self.verdicts[finding.verdict] += 1
            self.stdout.write(f"{finding.verdict:<4} {subject}: {finding.seen}")
            if finding.remedy:
                self.stdout.write(f"       {finding.remedy}")
