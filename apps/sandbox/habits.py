"""How other people's servers behave. The sandbox's keep a habit until they are told to drop it."""

from collections.abc import Iterable

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from apps.sandbox.site import Site


class Habit(TextChoices):
    TAKES_AT_ONCE = "takes_at_once", _("File servers take a file as soon as it is closed")
    FORBIDS_RENAME = "forbids_rename", _("File servers forbid renaming")
    WRITE_ONLY = "write_only", _("Upload folders are write-only")
    REFUSES_SIZE = "refuses_size", _("FTP servers refuse SIZE and MDTM")
    WANTS_BOTH = "wants_both", _("The SFTP server wants both a key and a password")
    BUSY = "busy", _("Web servers answer 429, and ask for a minute's rest")
    GONE = "gone", _("Web servers answer 410, that they are gone")


def adopt(site: Site, habits: Iterable[str]) -> None:
    """Keep exactly these."""
    with site.state("habits") as state:
        state["kept"] = list(map(Habit, habits))


def kept(site: Site) -> list[Habit]:
    with site.state("habits") as state:
        return list(map(Habit, state.get("kept", ())))
