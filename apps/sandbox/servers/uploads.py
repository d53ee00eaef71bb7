"""What the SFTP and the FTP server both do with a file that is uploaded."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from apps.sandbox.habits import Habit, kept
from apps.sandbox.site import Site, open_mark


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Keep the counterparty off the file until it is `closed`."""
    if not path.name.startswith("."):
        open_mark(path).touch()
    try:
        yield
    except Exception:
        open_mark(path).unlink(missing_ok=True)
        raise


def closed(site: Site, path: Path) -> None:
    open_mark(path).unlink(missing_ok=True)
    if path.match(".*.part") and path.exists() and Habit.TAKES_AT_ONCE in kept(site):
        path.replace(path.with_name(path.stem.removeprefix(".")))  # Now the counterparty has it.


def is_hidden(site: Site, folder: Path) -> bool:
    return folder.name == "upload" and Habit.WRITE_ONLY in kept(site)
