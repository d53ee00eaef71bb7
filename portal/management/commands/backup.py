from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from portal.backups import back_up


class Command(BaseCommand):
    help = "Writes the database and the stored files into one tar file."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            count, missing = back_up(file)
        except OSError as error:
            raise CommandError(f"No backup was made: {error}") from None
        self.stdout.write(f"Wrote {file}: the database and {count} files. Keep the keys elsewhere.")
        if missing:
            raise CommandError("\n".join(["These stored files are missing:", *missing]))
