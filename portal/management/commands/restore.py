import tarfile
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from portal.backups import restore


class Command(BaseCommand):
    help = "Restores a backup into an empty database."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            precautions = restore(file)
        except (OSError, tarfile.TarError) as error:
            raise CommandError(f"Cannot restore {file}: {error}") from None
        for name, count in precautions.items():
            self.stdout.write(f"{name.replace('_', ' ')}: {count}")
        self.stdout.write("Restored. Before you serve, follow the list in docs/operations.md.")
