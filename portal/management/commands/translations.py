from typing import Any

from django.core.management import BaseCommand

from portal import catalogues
from portal.paths import ROOT


class Command(BaseCommand):
    help = "Updates each .po file from the source, and compiles it. Fill in the blanks and repeat."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        needed = catalogues.strings_in_source()
        kept = {path: catalogues.read(path) for path in (catalogues.RETIRED, *needed)}
        for path, translations in catalogues.brought_up_to_date(needed, kept).items():
            source, compiled = catalogues.rendered(translations)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(source)
            path.with_suffix(".mo").write_bytes(compiled)
            if blanks := sum(not text for text in translations.values()):
                self.stdout.write(f"{path.relative_to(ROOT)}: {blanks} to translate")
