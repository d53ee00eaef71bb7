"""SFTP with a pinned host key."""

import io
import socket
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import IO

import paramiko

from apps.taiwan.language import InvalidValueError, Phrase
from apps.transport.channels.addresses import address_for
from apps.transport.channels.errors import TIMEOUT_SECONDS, ChannelError, broke_off
from apps.transport.channels.folders import RemoteFile, Server
from apps.transport.models import Endpoint


class SftpServer(Server):
    errors = (OSError, EOFError, paramiko.SSHException, paramiko.SFTPError)

    def __init__(self, client: paramiko.SFTPClient) -> None:
        self.client = client

    def list_files(self, folder: str) -> list[RemoteFile]:
        return [
            RemoteFile(entry.filename, entry.st_size or 0, str(entry.st_mtime))
            for entry in self.client.listdir_attr(folder or ".")
            if stat.S_ISREG(entry.st_mode or stat.S_IFREG)
        ]

    def exists(self, path: str) -> bool:
        try:
            self.client.stat(path)
        except FileNotFoundError:
            return False
        return True

    def download(self, path: str, target: IO[bytes]) -> None:
        self.client.getfo(path, target)

    def upload(self, path: str, content: bytes) -> None:
        self.client.putfo(io.BytesIO(content), path)

    def rename(self, source: str, target: str) -> None:
        self.client.rename(source, target)

    def replace(self, source: str, target: str) -> None:
        try:
            self.client.posix_rename(source, target)
        except OSError:  # The server lacks OpenSSH's extension.
            self.client.remove(target)
            self.client.rename(source, target)


@contextmanager
def connect(endpoint: Endpoint) -> Iterator[Server]:
    address = (address_for(endpoint, endpoint.host), endpoint.port or 22)
    try:
        with closing(paramiko.Transport(socket.create_connection(address, TIMEOUT_SECONDS))) as ssh:
            ssh.start_client(timeout=TIMEOUT_SECONDS)
            _check_host_key(ssh, endpoint)
            if endpoint.private_key:
                ssh.auth_publickey(endpoint.username, parse_private_key(endpoint.private_key))
            else:
                ssh.auth_password(endpoint.username, endpoint.password)
            channel = ssh.open_session(timeout=TIMEOUT_SECONDS)
            channel.settimeout(TIMEOUT_SECONDS)
            channel.invoke_subsystem("sftp")
            yield SftpServer(paramiko.SFTPClient(channel))
    except paramiko.AuthenticationException:
        raise ChannelError(Phrase("The server refused the username or credential.")) from None
    except SftpServer.errors as error:
        raise ChannelError(broke_off(error)) from error


def parse_private_key(text: str) -> paramiko.PKey:
    for kind in (paramiko.Ed25519Key, paramiko.ECDSAKey, paramiko.RSAKey):
        with suppress(paramiko.SSHException, ValueError, IndexError):
            return kind.from_private_key(io.StringIO(text))
    raise InvalidValueError(Phrase("Paste an OpenSSH private key that has no passphrase."))


def _check_host_key(ssh: paramiko.Transport, endpoint: Endpoint) -> None:
    offered = ssh.get_remote_server_key().fingerprint
    if offered != endpoint.host_key:
        raise ChannelError(
            Phrase(
                "The server's host key is %(offered)s, not the pinned one. "
                "Confirm it with the counterparty before you change the endpoint.",
                offered=offered,
            )
        )
