"""Scans of signed authorisation forms, singly or in a ZIP archive."""

import posixpath
import zipfile
import zlib
from typing import IO

from apps.taiwan.language import InvalidValueError, Phrase

LARGEST_MEGABYTES = 10
LARGEST_BYTES = LARGEST_MEGABYTES << 20
_MARKS = {
    b"%PDF-": "pdf",
    b"\xff\xd8\xff": "jpg",
    b"\x89PNG": "png",
    b"II*\0": "tif",
    b"MM\0*": "tif",
}
_UNREADABLE = Phrase("The ZIP file is damaged or has a password. Make it again.")


def extension_of(content: bytes) -> str:
    extension = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if extension is None or len(content) > LARGEST_BYTES:
        raise InvalidValueError(
            Phrase("Attach a PDF, JPEG, PNG or TIFF of up to %(size)s MB.", size=LARGEST_MEGABYTES)
        )
    return extension


class Archive:
    """Scans by their file names, in whatever folder and letter case."""

    def __init__(self, stream: IO[bytes]) -> None:
        try:
            self._zip = _opened(stream)
        except (zipfile.BadZipFile, UnicodeDecodeError, NotImplementedError):
            raise InvalidValueError(_UNREADABLE) from None
        self._members: dict[str, list[str]] = {}
        for path in self._zip.namelist():
            self._members.setdefault(posixpath.basename(path).casefold(), []).append(path)

    def read(self, name: str) -> bytes:
        """No more than it takes to tell that a scan is too large."""
        paths = self._members.get(name.casefold(), [])
        if len(paths) != 1:
            raise InvalidValueError(Phrase("The ZIP file needs exactly one file of this name."))
        try:
            with self._zip.open(paths[0]) as member:
                return member.read(LARGEST_BYTES + 1)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
            raise InvalidValueError(_UNREADABLE) from None


def _opened(stream: IO[bytes]) -> zipfile.ZipFile:
    # Names that are not marked as Unicode are UTF-8 from a Mac, and Big5 from Windows.
    try:
        return zipfile.ZipFile(stream, metadata_encoding="utf-8")
    except UnicodeDecodeError:
        return zipfile.ZipFile(stream, metadata_encoding="cp950")
