"""What SFTP and FTP have in common."""

import io
import posixpath
from abc import ABC, abstractmethod
from typing import IO, ClassVar, NamedTuple

from apps.taiwan.language import Phrase
from apps.transport.channels.errors import ChannelError, UncertainError, broke_off
from apps.transport.routes import Message


class RemoteFile(NamedTuple):
    name: str
    size: int
    modified: str


class Server(ABC):
    errors: ClassVar[tuple[type[Exception], ...]]

    @abstractmethod
    def list_files(self, folder: str) -> list[RemoteFile]: ...

    @abstractmethod
    def exists(self, path: str) -> bool: ...

    @abstractmethod
    def download(self, path: str, target: IO[bytes]) -> None: ...

    @abstractmethod
    def upload(self, path: str, content: bytes) -> None: ...

    @abstractmethod
    def rename(self, source: str, target: str) -> None: ...

    @abstractmethod
    def replace(self, source: str, target: str) -> None: ...

    def put(self, folder: str, message: Message, *, overwrite: bool) -> None:
        """Upload under a temporary name, so that the other side never sees half a file."""
        path = posixpath.join(folder, message.name)
        partial = posixpath.join(folder, f".{message.name}.part")
        exists = self.exists(path)
        if exists and not overwrite:
            self._require_same(path, message)
            return
        self.upload(partial, message.content)
        try:
            (self.replace if exists else self.rename)(partial, path)
        except self.errors as error:
            raise UncertainError(broke_off(error)) from error

    def _require_same(self, path: str, message: Message) -> None:
        there = io.BytesIO()
        self.download(path, there)
        if there.getvalue() != message.content:
            raise ChannelError(
                Phrase("A different file named %(name)s is there already.", name=message.name)
            )
