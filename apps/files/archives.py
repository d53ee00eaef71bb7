"""Zip files, read in memory and within limits. Nothing is ever extracted to disk."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

from apps.files import big5
from apps.taiwan.language import InvalidValueError, Phrase

LARGEST_MEMBER = 32 << 20
_LONGEST_ENTRY = 1 << 10
_UTF8_NAME = 0x800
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, OverflowError, RuntimeError, ValueError),
)


@dataclass
class _Rationed:
    """A file that refuses to give more than `most` bytes at once."""

    source: IO[bytes]
    most: int | None
    reason: Phrase

    def read(self, size: int = -1) -> bytes:
        if self.most is not None and size > self.most:
            raise InvalidValueError(self.reason)
        return self.source.read(size)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.source, name)


class Archive:
    """Raises `InvalidValueError` for whatever is damaged or past a limit."""

    def __init__(self, source: IO[bytes], *, most_members: int) -> None:
        too_many = Phrase("The zip file holds more than %(n)s files.", n=most_members)
        # `ZipFile` takes in the whole directory with one read, before its entries can be counted.
        rationed: Any = _Rationed(source, (128 << 10) + most_members * _LONGEST_ENTRY, too_many)
        with _reporting_damage():
            self._zip = zipfile.ZipFile(rationed)
        rationed.most = None
        if len(entries := self._zip.infolist()) > most_members:
            raise InvalidValueError(too_many)
        self._entries = {_name_of(e): e for e in entries if not e.filename.endswith("/")}
        if len({entry.filename for entry in entries}) < len(entries):
            raise InvalidValueError(Phrase("The zip file holds two files of the same name."))
        self._by_leaf: dict[str, list[str]] = {}
        for name in self._entries:
            self._by_leaf.setdefault(name.rpartition("/")[2].casefold(), []).append(name)

    @property
    def names(self) -> list[str]:
        return list(self._entries)

    def read(self, name: str) -> bytes:
        entry = self._entries[name]
        if entry.file_size > LARGEST_MEMBER:
            raise InvalidValueError(Phrase("A file in the zip is larger than 32 MB."))
        # The other methods unpack a whole block at once, whatever size the entry declares.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InvalidValueError(Phrase("Zip the files again with standard compression."))
        with _reporting_damage(), self._zip.open(entry) as member:
            return member.read(entry.file_size + 1)

    def find(self, typed: str) -> str:
        """The one member that a person means by a name, whichever folder it is in."""
        ending = "/" + typed.replace("\\", "/").casefold()
        alike = self._by_leaf.get(ending.rpartition("/")[2], ())
        found = [name for name in alike if f"/{name.casefold()}".endswith(ending)]
        if not (found := [name for name in found if not is_litter(name)]):
            raise InvalidValueError(Phrase("The zip file holds no file of this name."))
        if len(found) > 1:
            raise InvalidValueError(Phrase("Several files have this name. Add its folder."))
        return found[0]


def is_litter(name: str) -> bool:
    """What an operating system adds to a zip file unasked."""
    leaf = name.rpartition("/")[2]
    return name.startswith("__MACOSX/") or leaf in (".DS_Store", "Thumbs.db", "desktop.ini")


def write_archive(members: Mapping[str, bytes]) -> bytes:
    """The same members always give the same bytes."""
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return target.getvalue()


def _name_of(entry: zipfile.ZipInfo) -> str:
    # Windows writes Big5 and macOS writes UTF-8, and neither says so.
    if not entry.flag_bits & _UTF8_NAME:
        for decode in (bytes.decode, big5.decode):
            with suppress(UnicodeError):
                return decode(entry.filename.encode("cp437")).replace("\\", "/")
    return entry.filename.replace("\\", "/")


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InvalidValueError:
        raise
    except _DAMAGE:
        reason = Phrase("The zip file is damaged or has a password. Make it again.")
        raise InvalidValueError(reason) from None
