import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyftpdlib.authorizers import AuthenticationFailed, DummyAuthorizer
from pyftpdlib.handlers import FTPHandler, TLS_FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

from apps.sandbox.servers import identity
from apps.sandbox.site import HOST, Site


class _Accounts(DummyAuthorizer):
    def __init__(self, site: Site) -> None:
        super().__init__()
        self.site = site

    def validate_authentication(self, username: str, password: str, handler: Any) -> None:
        if username not in self.site.accounts() or password != self.site.password:
            raise AuthenticationFailed
        if not self.has_user(username):
            self.add_user(username, password, str(self.site.home(username)), perm="elrdfw")


@contextmanager
def serving(site: Site) -> Iterator[None]:
    logging.getLogger("pyftpdlib").addHandler(logging.NullHandler())  # Or it sets up its own log.
    loop, stopping = IOLoop(), threading.Event()
    shared = {"authorizer": _Accounts(site), "auth_failed_timeout": 0.1}
    secure = {"certfile": str(identity.tls_file(site)), "tls_data_required": True}
    handlers = {
        "ftp": type("Plain", (FTPHandler,), shared),
        "ftps": type("Secure", (TLS_FTPHandler,), shared | secure),
    }
    for protocol, handler in handlers.items():
        FTPServer((HOST, site.port(protocol)), handler, loop)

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
