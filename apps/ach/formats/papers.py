"""Scans of signed authorisation forms, singly or in a ZIP archive."""

from typing import IO

from apps.files import archives
from apps.taiwan.language import InvalidValueError, Phrase

MOST_SCANS = 100_000
LARGEST_MEGABYTES = 10
LARGEST_BYTES = LARGEST_MEGABYTES << 20
_MARKS = {
    b"%PDF-": "pdf",
    b"\xff\xd8\xff": "jpg",
    b"\x89PNG": "png",
    b"II*\0": "tif",
    b"MM\0*": "tif",
}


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
        self._archive = archives.Archive(stream, most_members=MOST_SCANS)

    def read(self, name: str) -> bytes:
        return self._archive.read(self._archive.find(name))
