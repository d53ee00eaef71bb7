import asyncio
import os
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import asyncssh

from apps.sandbox.faults import Fault, strikes
from apps.sandbox.habits import Habit, kept
from apps.sandbox.servers import identity, uploads
from apps.sandbox.site import HOST, Site


@contextmanager
def serving(site: Site) -> Iterator[None]:
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        listener = asyncio.run_coroutine_threadsafe(_listen(site), loop).result()
        yield
        loop.call_soon_threadsafe(listener.close)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()


async def _listen(site: Site) -> asyncssh.SSHAcceptor:
    return await asyncssh.listen(
        HOST,
        site.port("sftp"),
        server_factory=partial(_Gate, site),
        server_host_keys=identity.host_keys(site),
        sftp_factory=partial(_Files, site),
    )


class _Gate(asyncssh.SSHServer):
    """AsyncSSH knows no partial success, so to want both is to take the key after the password."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.wants_both, self.has_password = Habit.WANTS_BOTH in kept(site), False

    def password_auth_supported(self) -> bool:
        return True

    def public_key_auth_supported(self) -> bool:
        return True

    def validate_password(self, username: str, password: str) -> bool:
        self.has_password = username in self.site.accounts() and password == self.site.password
        return self.has_password and not self.wants_both

    def validate_public_key(self, username: str, key: asyncssh.SSHKey) -> bool:
        is_known = key.public_data == identity.client_key(self.site).public_data
        may_try = self.has_password or not self.wants_both
        return username in self.site.accounts() and is_known and may_try


class _Files(asyncssh.SFTPServer):
    def __init__(self, site: Site, channel: asyncssh.SSHServerChannel[bytes]) -> None:
        home = site.home(channel.get_extra_info("username"))
        super().__init__(channel, chroot=os.fsencode(home))
        self.site = site
        self.uploading: dict[object, Path] = {}

    def open(self, path: bytes, pflags: int, attrs: asyncssh.SFTPAttrs) -> Any:
        if not pflags & asyncssh.FXF_WRITE:
            self._require_readable(self._local(path).parent)
            return super().open(path, pflags, attrs)
        with uploads.opening(self._local(path)):
            file = super().open(path, pflags, attrs)
        self.uploading[file] = self._local(path)
        return file

    def write(self, file_obj: object, offset: int, data: bytes) -> Any:
        if strikes(self.site, Fault.CUT_UPLOAD):
            data = data[: len(data) // 2]
            self.channel.get_connection().abort()
        return super().write(file_obj, offset, data)

    def close(self, file_obj: object) -> None:
        super().close(file_obj)
        if path := self.uploading.pop(file_obj, None):
            uploads.closed(self.site, path)

    def stat(self, path: bytes) -> Any:
        self._require_readable(self._local(path).parent)
        return super().stat(path)

    def scandir(self, path: bytes) -> AsyncIterator[asyncssh.SFTPName]:
        self._require_readable(self._local(path))
        return super().scandir(path)

    def rename(self, oldpath: bytes, newpath: bytes) -> None:
        self._require_renaming()
        super().rename(oldpath, newpath)
        if strikes(self.site, Fault.LOSE_SFTP_REPLY):
            self.channel.get_connection().abort()

    def posix_rename(self, oldpath: bytes, newpath: bytes) -> None:
        self._require_renaming()
        super().posix_rename(oldpath, newpath)

    def _local(self, path: bytes) -> Path:
        return Path(os.fsdecode(self.map_path(path)))

    def _require_readable(self, folder: Path) -> None:
        if uploads.is_hidden(self.site, folder):
            raise asyncssh.SFTPPermissionDenied("Permission denied")

    def _require_renaming(self) -> None:
        if Habit.FORBIDS_RENAME in kept(self.site):
            raise asyncssh.SFTPPermissionDenied("Permission denied")
