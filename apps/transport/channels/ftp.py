"""FTP and FTPS, in passive mode. Plain FTP is here because merchants ask for it."""

import errno
import ftplib
import posixpath
import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import IO

from apps.taiwan.language import Phrase
from apps.transport.channels import tls
from apps.transport.channels.addresses import address_for
from apps.transport.channels.errors import TIMEOUT_SECONDS, ChannelError, broke_off
from apps.transport.channels.folders import (
    RemoteFile,
    Server,
    Upload,
    from_wire,
    legible,
    to_wire,
    unusable,
)
from apps.transport.models import Endpoint
from apps.transport.routes import Protocol

_BYTES = "latin-1"  # One character for each byte, so that no name can fail to decode.
_REFUSALS = (ftplib.error_perm, ftplib.error_temp)
_EMPTY_FOLDER = re.compile("no files", re.IGNORECASE)


class _Plain(ftplib.FTP):
    def open(self, endpoint: Endpoint) -> None:
        """As `connect`, but to the address that was checked, and with TLS first if need be."""
        is_implicit = isinstance(self, _Secure) and endpoint.implicit_tls
        address = address_for(endpoint, endpoint.host)
        self.host, self.port = endpoint.host, endpoint.port or (990 if is_implicit else 21)
        self.sock = socket.create_connection((address, self.port), self.timeout)
        if isinstance(self, _Secure) and is_implicit:
            self.sock = self.context.wrap_socket(self.sock, server_hostname=self.host)
        self.af, self.file = self.sock.family, self.sock.makefile("r", encoding=_BYTES)
        self.welcome = self.getresp()

    def putline(self, line: str) -> None:
        super().putline(to_wire(line).decode(_BYTES))

    def getline(self) -> str:
        return legible(_received(super().getline()))


class _Secure(_Plain, ftplib.FTP_TLS):
    def ntransfercmd(self, cmd: str, rest: int | str | None = None) -> tuple[socket.socket, int]:
        """Most servers insist that the data connection resumes the control one's session."""
        plain, size = ftplib.FTP.ntransfercmd(self, cmd, rest)  # noqa: S321
        session = getattr(self.sock, "session", None)
        secured = self.context.wrap_socket(plain, server_hostname=self.host, session=session)
        return secured, size or 0


class FtpServer(Server):
    """It uses NLST, SIZE and MDTM, because common servers have no MLSD, and can do with NLST."""

    errors = (OSError, EOFError, ValueError, ftplib.Error)

    def __init__(self, client: ftplib.FTP) -> None:
        self.client = client

    def is_refusal(self, error: Exception) -> bool:
        return isinstance(error, _REFUSALS) and not str(error).startswith("421")

    def enter(self, folder: str) -> None:
        if not folder:
            return
        try:
            home = self.client.pwd()
            self.client.cwd(folder)
        except _REFUSALS as error:
            raise unusable(folder, error) from error
        self.client.cwd(home)

    def names_in(self, folder: str) -> list[str]:
        lines: list[str] = []
        try:
            reply = self.client.retrlines(f"NLST {folder}".strip(), lines.append)
            if "failed to open" in reply:  # vsftpd says so in a reply of success.
                raise ftplib.error_perm(reply)  # noqa: S321
        except _REFUSALS as error:
            if not _EMPTY_FOLDER.search(str(error)):
                raise unusable(folder, error) from error
        names = [_name_in(_received(line), folder) for line in lines if line]
        is_itself = [*map(_received, lines)] == [folder]
        if is_itself and self._size(posixpath.join(folder, names[0])) is None:
            # As ls does for a file, vsftpd answers with the name of what it cannot look into.
            raise unusable(folder, PermissionError(errno.EACCES, "Permission denied"))
        if not names:  # Which is also what many servers list for a folder that is not there.
            self.enter(folder)
        return names

    def describe(self, path: str) -> RemoteFile | None:
        size = self._size(path)
        if size is None and self._is_folder(path):
            return None
        return RemoteFile(posixpath.basename(path), size, self._ask(f"MDTM {path}"))

    def may_exist(self, path: str) -> bool | None:
        if self._size(path) is not None:
            return True
        folder, name = posixpath.split(path)
        try:  # SIZE has one answer for a missing file and for a question that is not allowed.
            return name in self.names_in(folder)
        except ChannelError:
            return None

    def download(self, path: str, target: IO[bytes]) -> None:
        self.client.retrbinary(f"RETR {path}", target.write)

    def upload(self, path: str, content: Upload, *, must_be_new: bool = False) -> None:
        self.client.storbinary(f"STOR {path}", content)

    def rename(self, source: str, target: str) -> None:
        self.client.rename(source, target)

    def remove(self, path: str) -> None:
        self.client.delete(path)

    def _is_folder(self, path: str) -> bool:
        with suppress(ChannelError):
            self.enter(path)
            return True
        return False

    def _size(self, path: str) -> int | None:
        self.client.voidcmd("TYPE I")
        answer = self._ask(f"SIZE {path}")
        return int(answer) if answer.isdecimal() else None

    def _ask(self, command: str) -> str:
        try:
            return self.client.voidcmd(command)[4:].strip()
        except ftplib.error_perm:
            return ""


@contextmanager
def connect(endpoint: Endpoint) -> Iterator[Server]:
    client = (
        _Secure(context=tls.context_for(endpoint), timeout=TIMEOUT_SECONDS, encoding=_BYTES)
        if endpoint.protocol == Protocol.FTPS
        else _Plain(timeout=TIMEOUT_SECONDS, encoding=_BYTES)
    )
    try:
        with closing(client):
            client.open(endpoint)
            _sign_in(client, endpoint)
            yield FtpServer(client)
    except FtpServer.errors as error:
        raise ChannelError(broke_off(error)) from error


def _sign_in(client: ftplib.FTP, endpoint: Endpoint) -> None:
    if isinstance(client, ftplib.FTP_TLS) and not isinstance(client.sock, ssl.SSLSocket):
        client.auth()
    try:
        client.login(endpoint.username, endpoint.password)
    except ftplib.error_perm as error:
        if not str(error).startswith("530"):  # The server has trouble of its own, and says what.
            raise
        raise ChannelError(Phrase("The server refused the username or credential.")) from None
    if isinstance(client, ftplib.FTP_TLS):
        client.prot_p()


def _received(line: str) -> str:
    return from_wire(line.encode(_BYTES))


def _name_in(line: str, folder: str) -> str:
    """Some servers list a name with its folder, and those on Windows with a backslash."""
    return posixpath.basename(line.removeprefix(f"{folder}\\"))
