"""What SFTP and FTP have in common.

A server's names are bytes in no stated encoding. They are carried as `os.fsdecode` would carry
them, so that each goes back to the server exactly as it came.
"""

import io
import posixpath
import secrets
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import IO, ClassVar, NamedTuple

from apps.files import big5
from apps.taiwan.language import Phrase
from apps.transport.channels.errors import ChannelError, UncertainError, broke_off, cause_of
from apps.transport.routes import Message

BLOCK_BYTES = 32 << 10


def to_wire(name: str) -> bytes:
    return name.encode("utf-8", "surrogateescape")


def from_wire(name: bytes) -> str:
    return name.decode("utf-8", "surrogateescape")


def legible(name: str) -> str:
    """The name for people: read as UTF-8, or else as Big5, or else with its bytes spelled out."""
    raw = to_wire(name)
    for decode in (bytes.decode, big5.decode):
        with suppress(UnicodeError):
            return decode(raw)
    return raw.decode("utf-8", "backslashreplace")


class RemoteFile(NamedTuple):
    """`size` is None, and `modified` is blank, where the server does not tell."""

    name: str
    size: int | None
    modified: str


class Upload(io.BytesIO):
    """A file's content, which notes how much of it has been handed to the server."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        # The end goes by itself and is never a mere line break, so what came before is no file.
        self._end_at = max(len(content) // 2, len(content) - BLOCK_BYTES)
        self.has_begun = self.may_be_whole = False

    def read(self, size: int | None = BLOCK_BYTES, /) -> bytes:
        before_end = self._end_at - self.tell()
        self.has_begun, self.may_be_whole = True, before_end <= 0
        return super().read(BLOCK_BYTES if self.may_be_whole else min(BLOCK_BYTES, before_end))


class Server(ABC):
    errors: ClassVar[tuple[type[Exception], ...]]

    @abstractmethod
    def is_refusal(self, error: Exception) -> bool:
        """Whether the server answered no, which leaves the connection fit for further use."""

    @abstractmethod
    def enter(self, folder: str) -> None:
        """Raise unless the folder is there. It need not be readable."""

    @abstractmethod
    def names_in(self, folder: str) -> list[str]: ...

    @abstractmethod
    def describe(self, path: str) -> RemoteFile | None:
        """The file that a listed name stands for, through any link. None for a folder."""

    @abstractmethod
    def may_exist(self, path: str) -> bool | None:
        """None if the server will not say, as in a write-only folder."""

    @abstractmethod
    def download(self, path: str, target: IO[bytes]) -> None: ...

    @abstractmethod
    def upload(self, path: str, content: Upload, *, must_be_new: bool = False) -> None:
        """Return once the server has confirmed it. Not every protocol can hold `must_be_new`."""

    @abstractmethod
    def rename(self, source: str, target: str) -> None: ...

    @abstractmethod
    def remove(self, path: str) -> None: ...

    def put(
        self, folder: str, message: Message, *, overwrite: bool, directly: bool = False
    ) -> None:
        """Unless `directly`, go by a temporary name, so that nobody sees half a file."""
        path = posixpath.join(folder, message.name)
        exists = False if overwrite else self.may_exist(path)
        if exists and self._has_arrived(path, message, may_be_cut=directly):
            return
        written = path if directly else posixpath.join(folder, f".{message.name}.part")
        content = Upload(message.content)
        try:
            self.upload(written, content, must_be_new=directly and exists is None)
        except self.errors as error:
            # Under its own name, even a part may be taken and acted on.
            if content.has_begun if directly else content.may_be_whole:
                raise UncertainError(broke_off(error)) from error
            raise
        if not directly:
            self._give_name(written, path, overwrite=overwrite)

    def replace(self, source: str, target: str) -> None:
        """Where a rename will not overwrite, the old file stands aside until the new one is in."""
        try:
            self.rename(source, target)
        except self.errors as error:
            if not self.is_refusal(error) or self.may_exist(target) is False:
                raise
            aside = f"{source}.{secrets.token_hex(4)}.old"
            self.rename(target, aside)
            try:
                self.rename(source, target)
            except self.errors:
                self.rename(aside, target)
                raise
            with suppress(*self.errors):
                self.remove(aside)

    def _give_name(self, partial: str, path: str, *, overwrite: bool) -> None:
        try:
            (self.replace if overwrite else self.rename)(partial, path)
        except self.errors as error:
            if not self.is_refusal(error):
                raise UncertainError(broke_off(error)) from error
            with suppress(*self.errors):
                self.remove(partial)
            reason = Phrase(
                "The file was uploaded, but could not be renamed: %(cause)s. If the server forbids "
                "renaming or takes each file at once, set the endpoint to upload directly.",
                cause=cause_of(error).rstrip("."),
            )
            raise UncertainError(reason) from error

    def _has_arrived(self, path: str, message: Message, *, may_be_cut: bool) -> bool:
        """False for what an upload that was cut short left behind. Any other file is refused."""
        there = io.BytesIO()
        try:
            self.download(path, there)
        except self.errors as error:
            reason = Phrase(
                "A file named %(name)s is there already, and cannot be compared: %(cause)s",
                name=message.name,
                cause=cause_of(error),
            )
            raise ChannelError(reason) from error
        if there.getvalue() == message.content:
            return True
        if may_be_cut and message.content.startswith(there.getvalue()):
            return False
        raise ChannelError(
            Phrase("A different file named %(name)s is there already.", name=message.name)
        )


def unusable(folder: str, error: Exception) -> ChannelError:
    return ChannelError(
        Phrase(
            "The folder %(folder)s cannot be opened: %(cause)s",
            folder=folder or ".",
            cause=cause_of(error),
        )
    )
