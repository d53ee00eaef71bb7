import asyncio
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import asyncssh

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

    def files(channel: asyncssh.SSHServerChannel[bytes]) -> asyncssh.SFTPServer:
        home = site.home(channel.get_extra_info("username"))
        return asyncssh.SFTPServer(channel, chroot=os.fsencode(home))

    keys = [identity.host_key(site)]
    return await asyncssh.listen(
        HOST, site.port("sftp"), server_factory=Gate, server_host_keys=keys, sftp_factory=files
    )
