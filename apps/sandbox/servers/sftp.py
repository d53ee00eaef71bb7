import asyncio
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import asyncssh

from apps.sandbox.faults import Fault, strikes
from apps.sandbox.servers import identity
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
    class Gate(asyncssh.SSHServer):
        def password_auth_supported(self) -> bool:
            return True

        def validate_password(self, username: str, password: str) -> bool:
            return username in site.accounts() and password == site.password

    class Files(asyncssh.SFTPServer):
        def __init__(self, channel: asyncssh.SSHServerChannel[bytes]) -> None:
            home = site.home(channel.get_extra_info("username"))
            super().__init__(channel, chroot=os.fsencode(home))

        def write(self, file_obj: object, offset: int, data: bytes) -> Any:
            if strikes(site, Fault.CUT_UPLOAD):
                data = data[: len(data) // 2]
                self.channel.get_connection().abort()
            return super().write(file_obj, offset, data)

        def rename(self, oldpath: bytes, newpath: bytes) -> None:
            super().rename(oldpath, newpath)
            if strikes(site, Fault.LOSE_SFTP_REPLY):
                self.channel.get_connection().abort()

    keys = [identity.host_key(site)]
    return await asyncssh.listen(
        HOST, site.port("sftp"), server_factory=Gate, server_host_keys=keys, sftp_factory=Files
    )
