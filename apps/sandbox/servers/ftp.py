import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyftpdlib.authorizers import AuthenticationFailed, DummyAuthorizer
from pyftpdlib.filesystems import AbstractedFS
from pyftpdlib.handlers import FTPHandler, TLS_FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

from apps.sandbox.habits import Habit, kept
from apps.sandbox.servers import identity, uploads
from apps.sandbox.site import HOST, Site
from apps.transport.channels.folders import legible


class _Accounts(DummyAuthorizer):
    def __init__(self, site: Site) -> None:
        super().__init__()
        self.site = site

    def validate_authentication(self, username: str, password: str, handler: Any) -> None:
        if username not in self.site.accounts() or password != self.site.password:
            raise AuthenticationFailed
        if not self.has_user(username):
            self.add_user(username, password, str(self.site.home(username)), perm="elrdfw")

    def has_perm(self, username: str, perm: str, path: str | None = None) -> bool:
        if perm == "f" and Habit.FORBIDS_RENAME in kept(self.site):
            return False
        folders = [Path(path), Path(path).parent] if path and perm in "lr" else []
        is_hidden = any(uploads.is_hidden(self.site, folder) for folder in folders)
        return not is_hidden and bool(super().has_perm(username, perm, path))


class _Files(AbstractedFS):
    def open(self, filename: str, mode: str) -> Any:
        if "w" not in mode:
            return super().open(filename, mode)
        with uploads.opening(Path(filename)):
            return super().open(filename, mode)


class _Plain(FTPHandler):
    site: Site
    abstracted_fs = _Files
    auth_failed_timeout = 0.1
    unicode_errors = "surrogateescape"

    def respond(self, resp: str, **kwargs: Any) -> None:
        super().respond(legible(resp), **kwargs)  # It may quote a name that is not UTF-8.

    def process_command(self, cmd: str, *args: Any, **kwargs: Any) -> None:
        if cmd in ("SIZE", "MDTM") and Habit.REFUSES_SIZE in kept(self.site):
            self.respond("550 Permission denied.")
        else:
            super().process_command(cmd, *args, **kwargs)

    def on_file_received(self, file: str) -> None:
        uploads.closed(self.site, Path(file))

    on_incomplete_file_received = on_file_received


class _Explicit(_Plain, TLS_FTPHandler):
    tls_data_required = True


class _Implicit(_Explicit):
    def handle(self) -> None:
        self.secure_connection(self.ssl_context)

    def handle_ssl_established(self) -> None:
        super().handle()


@contextmanager
def serving(site: Site) -> Iterator[None]:
    logging.getLogger("pyftpdlib").addHandler(logging.NullHandler())  # Or it sets up its own log.
    loop, stopping = IOLoop(), threading.Event()
    own = {"site": site, "authorizer": _Accounts(site), "certfile": str(identity.tls_file(site))}
    for protocol, handler in {"ftp": _Plain, "ftps": _Explicit, "implicit-ftps": _Implicit}.items():
        FTPServer((HOST, site.port(protocol)), type("Handler", (handler,), own), loop)

    def serve() -> None:
        while not stopping.is_set():
            loop.loop(timeout=0.1, blocking=False)
        loop.close()

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
