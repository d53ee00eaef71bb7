import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from socketserver import ThreadingMixIn
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment
from wsgiref.util import shift_path_info

from apps.sandbox import mailbox
from apps.sandbox.counterparties import counterparties
from apps.sandbox.faults import Fault, strikes
from apps.sandbox.habits import Habit, kept
from apps.sandbox.site import HOST, Site
from apps.transport.channels.errors import TIMEOUT_SECONDS

_REFUSALS: dict[Habit, tuple[str, list[tuple[str, str]]]] = {
    Habit.BUSY: ("429 Too Many Requests", [("Retry-After", "60")]),
    Habit.GONE: ("410 Gone", []),
}


class _Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True
    request_queue_size = 64


class _QuietHandler(WSGIRequestHandler):
    def log_message(self, *args: Any) -> None:
        """A request line may hold a verification code."""


@contextmanager
def serving(site: Site) -> Iterator[None]:
    with make_server(HOST, site.port("http"), _router(site), _Server, _QuietHandler) as server:
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


def _router(site: Site) -> WSGIApplication:
    mounted = {
        path: make(site) for party in counterparties() for path, make in party.applications.items()
    }
    mounted["receiver"] = _receiver(site)

    def route(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if application := mounted.get(shift_path_info(environ) or ""):
            answer = application(environ, start_response)
            if strikes(site, Fault.LOSE_HTTP_REPLY):
                raise ConnectionAbortedError  # The work is done, and the server just hangs up.
            return answer
        start_response("404 Not Found", [("Content-Type", "text/plain")])
        return [b"Not found"]

    return route


def _receiver(site: Site) -> WSGIApplication:
    """A merchant's server. Under `/status/500` it answers with that status and no `OK`."""

    def receive(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        body = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
        for habit in kept(site):
            if habit in _REFUSALS:
                status, sent = _REFUSALS[habit]
                start_response(status, list(sent))
                return []
        headers = {
            name.removeprefix("HTTP_").replace("_", "-").lower(): value
            for name, value in environ.items()
            if name.startswith("HTTP_WEBHOOK") or name == "CONTENT_TYPE"
        }
        text = body.decode(errors="replace")
        mailbox.keep(site, mailbox.Received(protocol="HTTP", to=path, text=text, headers=headers))
        if strikes(site, Fault.STALL_RECEIVER):
            time.sleep(TIMEOUT_SECONDS + 1)
        told = path.removeprefix("/status/")
        status, answer = (f"{told} As told", b"") if told.isdecimal() else ("200 OK", b"OK")
        start_response(status, [("Content-Type", "text/plain")])
        return [answer]

    return receive
