"""FTP and explicit FTPS, in passive mode. Plain FTP is here because merchants ask for it."""

import ftplib
import io
import posixpath
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO

from apps.taiwan.language import Phrase
from apps.transport.channels import tls
from apps.transport.channels.addresses import address_for
from apps.transport.channels.errors import TIMEOUT_SECONDS, ChannelError, broke_off
from apps.transport.channels.folders import RemoteFile, Server
from apps.transport.models import Endpoint
from apps.transport.routes import Protocol


class _SessionReusingTls(ftplib.FTP_TLS):
    """Most FTPS servers insist that the data connection resumes the control one's session."""

    def ntransfercmd(self, cmd: str, rest: int | str | None = None) -> tuple[socket.socket, int]:
        plain, size = ftplib.FTP.ntransfercmd(self, cmd, rest)  # noqa: S321
        session = getattr(self.sock, "session", None)
        secured = self.context.wrap_socket(plain, server_hostname=self.host, session=session)
        return secured, size or 0


class FtpServer(Server):
    errors = (OSError, EOFError, UnicodeError, ftplib.Error)

    def __init__(self, client: ftplib.FTP) -> None:
        self.client = client

    def list_files(self, folder: str) -> list[RemoteFile]:
        # NLST, SIZE and MDTM, because common servers have no MLSD.
        files = []
        for name in map(posixpath.basename, self.client.nlst(folder or ".")):
            path = posixpath.join(folder, name)
            if (size := self._size(path)) is not None:
                files.append(RemoteFile(name, size, self.client.voidcmd(f"MDTM {path}")[4:]))
        return files

    def exists(self, path: str) -> bool:
        return self._size(path) is not None

    def download(self, path: str, target: IO[bytes]) -> None:
        self.client.retrbinary(f"RETR {path}", target.write)

    def upload(self, path: str, content: bytes) -> None:
        self.client.storbinary(f"STOR {path}", io.BytesIO(content))

    def rename(self, source: str, target: str) -> None:
        self.client.rename(source, target)

    def replace(self, source: str, target: str) -> None:
        try:
            self.client.rename(source, target)
        except ftplib.error_perm:  # Windows servers do not rename over a file.
            self.client.delete(target)
            self.client.rename(source, target)

    def _size(self, path: str) -> int | None:
        self.client.voidcmd("TYPE I")
        try:
            return self.client.size(path)
        except ftplib.error_perm:
            return None


@contextmanager
def connect(endpoint: Endpoint) -> Iterator[Server]:
    secure = endpoint.protocol == Protocol.FTPS
    client = _SessionReusingTls(context=tls.context_for(endpoint)) if secure else ftplib.FTP()  # noqa: S321
    try:
        with closing(client):
            address = address_for(endpoint, endpoint.host)
            client.connect(address, endpoint.port or 21, TIMEOUT_SECONDS)
            client.host = endpoint.host  # The certificate is checked against the name.
            _sign_in(client, endpoint)
            yield FtpServer(client)
    except FtpServer.errors as error:
        raise ChannelError(broke_off(error)) from error


def _sign_in(client: ftplib.FTP, endpoint: Endpoint) -> None:
    if isinstance(client, ftplib.FTP_TLS):
        client.auth()
    try:
        client.login(endpoint.username, endpoint.password)
    except ftplib.error_perm:
        raise ChannelError(Phrase("The server refused the username or credential.")) from None
    if isinstance(client, ftplib.FTP_TLS):
        client.prot_p()
