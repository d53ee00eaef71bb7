"""SFTP with a pinned host key."""

import io
import posixpath
import socket
import stat
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import IO, Any

import paramiko
from paramiko.common import cMSG_SERVICE_REQUEST
from paramiko.sftp import CMD_CLOSE

from apps.taiwan.language import InvalidValueError, Phrase
from apps.transport.channels.addresses import address_for
from apps.transport.channels.errors import TIMEOUT_SECONDS, ChannelError, broke_off
from apps.transport.channels.folders import (
    RemoteFile,
    Server,
    Upload,
    from_wire,
    to_wire,
    unusable,
)
from apps.transport.models import Endpoint

_RSA_SIGNATURES = ["rsa-sha2-512", "rsa-sha2-256"]
_fitting: dict[str, list[str]] = {}  # The algorithms that have brought each pinned key.


class _Transport(paramiko.Transport):
    """Paramiko asks for the sign-in service again for each method, and strict servers hang up.

    Its `ServiceRequestingTransport` does not, but can wait for an answer for ever.
    """

    _has_asked = False

    def _send_message(self, message: paramiko.Message) -> None:
        if (packet := message.asbytes()).startswith(cMSG_SERVICE_REQUEST):
            if self._has_asked:
                handler: Any = self.auth_handler
                handler._parse_service_accept(paramiko.Message(packet[1:]))
                return
            self._has_asked = True
        super()._send_message(message)  # type: ignore[misc]


class _Client(paramiko.SFTPClient):
    """Paramiko's, but it takes names that are not UTF-8, and knows if a file's closing failed."""

    failure_to_close: Exception | None = None

    def _request(self, kind: int, *args: Any) -> tuple[int, paramiko.Message]:
        try:
            answer, reply = super()._request(kind, *args)  # type: ignore[misc]
        except Exception as error:
            if kind == CMD_CLOSE:
                self.failure_to_close = error
            raise
        reply.get_text = lambda: from_wire(reply.get_string())
        return answer, reply


class SftpServer(Server):
    errors = (OSError, EOFError, UnicodeError, paramiko.SSHException, paramiko.SFTPError)

    def __init__(self, client: _Client) -> None:
        self.client = client
        self._listed: dict[str, paramiko.SFTPAttributes] = {}

    def is_refusal(self, error: Exception) -> bool:
        # Paramiko raises a server's answer and a socket's trouble alike as OSError.
        is_open = not self.client.sock.closed
        return is_open and type(error) in (OSError, PermissionError, FileNotFoundError)

    def enter(self, folder: str) -> None:
        try:
            with suppress(PermissionError):
                self.client.stat(to_wire(folder or "."))
        except OSError as error:
            raise unusable(folder, error) from error

    def names_in(self, folder: str) -> list[str]:
        try:
            entries = self.client.listdir_attr(folder or ".")
        except OSError as error:
            raise unusable(folder, error) from error
        self._listed = {posixpath.join(folder, entry.filename): entry for entry in entries}
        return [entry.filename for entry in entries]

    def describe(self, path: str) -> RemoteFile | None:
        entry = self._listed.pop(path, None)  # The listing answers once; then the server is asked.
        if entry is None or stat.S_ISLNK(entry.st_mode or 0):
            entry = self.client.stat(to_wire(path))
        if stat.S_IFMT(entry.st_mode or 0) not in (0, stat.S_IFREG):
            return None
        return RemoteFile(posixpath.basename(path), entry.st_size, str(entry.st_mtime or ""))

    def may_exist(self, path: str) -> bool | None:
        try:
            self.client.stat(to_wire(path))
        except FileNotFoundError:
            return False
        except OSError as error:
            if not self.is_refusal(error):
                raise
            return None
        return True

    def download(self, path: str, target: IO[bytes]) -> None:
        self.client.getfo(to_wire(path), target)

    def upload(self, path: str, content: Upload, *, must_be_new: bool = False) -> None:
        # Not `putfo`: it drops the answers to its writes, and then asks for a size instead,
        # which a write-only folder, or one that is emptied at once, cannot give.
        self.client.failure_to_close = None
        with self.client.open(to_wire(path), "wx" if must_be_new else "w", bufsize=0) as file:
            while block := content.read():
                file.write(block)
        if self.client.failure_to_close:
            raise self.client.failure_to_close

    def rename(self, source: str, target: str) -> None:
        self.client.rename(source, target)

    def replace(self, source: str, target: str) -> None:
        try:
            self.client.posix_rename(source, target)
        except OSError as error:  # Perhaps the server lacks OpenSSH's extension.
            if not self.is_refusal(error):
                raise
            super().replace(source, target)

    def remove(self, path: str) -> None:
        self.client.remove(path)


@contextmanager
def connect(endpoint: Endpoint) -> Iterator[Server]:
    try:
        with _pinned_transport(endpoint) as ssh:
            _sign_in(ssh, endpoint)
            channel = ssh.open_session(timeout=TIMEOUT_SECONDS)
            channel.settimeout(TIMEOUT_SECONDS)
            channel.invoke_subsystem("sftp")
            yield SftpServer(_Client(channel))
    except SftpServer.errors as error:
        raise ChannelError(broke_off(error)) from error


def parse_private_key(text: str, passphrase: str = "") -> paramiko.PKey:
    for kind in (paramiko.Ed25519Key, paramiko.ECDSAKey, paramiko.RSAKey):
        try:
            return kind.from_private_key(io.StringIO(text), passphrase or None)
        except paramiko.PasswordRequiredException:
            raise InvalidValueError(Phrase("This key needs its passphrase.")) from None
        except (paramiko.SSHException, ValueError, IndexError, TypeError):
            continue
    if passphrase:
        raise InvalidValueError(Phrase("This is no OpenSSH private key with that passphrase."))
    raise InvalidValueError(Phrase("Paste an OpenSSH private key that has no passphrase."))


@contextmanager
def _pinned_transport(endpoint: Endpoint) -> Iterator[paramiko.Transport]:
    """A server shows one key to a connection, and a fingerprint does not say which to ask for.

    So each kind is asked for in turn. The one that fitted comes first the next time, because
    servers penalise connections that end before a sign-in.
    """
    address = (address_for(endpoint, endpoint.host), endpoint.port or 22)
    offered: list[paramiko.PKey] = []
    while True:
        seen = [algorithm for key in offered for algorithm in _algorithms_of(key)]
        connection = socket.create_connection(address, TIMEOUT_SECONDS)
        with closing(_Transport(connection, disabled_algorithms={"keys": seen})) as ssh:
            options, fitting = ssh.get_security_options(), _fitting.get(endpoint.host_key, [])
            options.key_types = sorted(options.key_types, key=lambda name: name not in fitting)
            try:
                ssh.start_client(timeout=TIMEOUT_SECONDS)
                key = ssh.get_remote_server_key()
            except SftpServer.errors:
                if offered:  # It has no key of any other kind.
                    raise _not_pinned(offered) from None
                raise
            if key.fingerprint == endpoint.host_key:
                _fitting[endpoint.host_key] = _algorithms_of(key)
                yield ssh
                return
            if key in offered:
                raise _not_pinned(offered)
            offered.append(key)


def _algorithms_of(key: paramiko.PKey) -> list[str]:
    return _RSA_SIGNATURES if isinstance(key, paramiko.RSAKey) else [key.get_name()]


def _not_pinned(offered: list[paramiko.PKey]) -> ChannelError:
    return ChannelError(
        Phrase(
            "The server's host key is %(offered)s, not the pinned one. "
            "Confirm it with the counterparty before you change the endpoint.",
            offered=", ".join(key.fingerprint for key in offered),
        )
    )


def _sign_in(ssh: paramiko.Transport, endpoint: Endpoint) -> None:
    """A server may want the key and the password, in either order."""
    attempts: list[Callable[[], object]] = []
    if endpoint.password or not endpoint.private_key:
        attempts = [partial(ssh.auth_password, endpoint.username, endpoint.password)]
    if endpoint.private_key:
        key = parse_private_key(endpoint.private_key, endpoint.passphrase)
        by_key = partial(ssh.auth_publickey, endpoint.username, key)
        attempts = [by_key, *attempts, by_key] if attempts else [by_key]
    for attempt in attempts:
        with suppress(paramiko.AuthenticationException):
            attempt()
        if ssh.is_authenticated():
            return
    raise ChannelError(Phrase("The server refused the username or credential."))
