"""`demo` and `serve`: database, migrations, worker, scheduler and web server, in that order."""

import errno
import json
import os
import signal
import socket
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from types import FrameType

from apps.sandbox.site import Site
from portal.local import environment
from portal.local.environment import Mode
from portal.local.errors import StartupError
from portal.local.postgres import Cluster
from portal.local.supervisor import Supervisor

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_CELERY = ("celery", "--quiet", "--app", "portal.celery")
_WORKER = (
    "worker",
    "--pool=threads",
    "--concurrency=12",
    "--without-gossip",
    "--without-mingle",
    "--without-heartbeat",
)
_GRANIAN = (
    "granian",
    "--interface=wsgi",
    "--blocking-threads=8",
    "--log-level=error",
    "--respawn-failed-workers",
    "--workers-kill-timeout=5",
)


@dataclass(frozen=True)
class Plan:
    mode: Mode
    host: str
    port: int
    web_processes: int
    workers: int


def launch(plan: Plan, *, data: Path | None) -> int:
    """Run until a signal says stop."""
    mode, host, port = plan.mode, plan.host, plan.port
    for number in _STOP_SIGNALS:
        signal.signal(number, _interrupt)
    if mode == "demo":
        os.environ["JINQIAO_URL"] = f"http://{host}:{port}"
    home = environment.configure(mode, data)
    supervisor = Supervisor(home)
    with suppress(KeyboardInterrupt), supervisor.in_charge():
        _require_free(host, port)
        with environment.database(home) as cluster:
            try:
                _start(supervisor, plan)
                while not _is_healthy(host, port):
                    _tend(supervisor, cluster)
                _announce(home, mode)
                while True:
                    _tend(supervisor, cluster)
            finally:
                supervisor.stop_all()
    return 0


def _interrupt(number: int, frame: FrameType | None) -> None:
    for stop_signal in _STOP_SIGNALS:  # A second Ctrl-C must not cut the cleaning up short.
        signal.signal(stop_signal, signal.SIG_IGN)
    raise KeyboardInterrupt


def _require_free(host: str, port: int) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartupError(f"Port {port} is in use. Choose another with --port.") from None
        raise StartupError(f"Cannot listen on port {port}: {error.strerror}.") from None


def _start(supervisor: Supervisor, plan: Plan) -> None:
    print("Preparing the database…", file=sys.stderr)
    supervisor.run("django", "preparedatabase")
    if plan.mode == "demo":
        site = Site(supervisor.home / "sandbox")
        site.choose_ports()
        os.environ["PYTHONWARNINGS"] = "ignore:You're running the worker with superuser"
        os.environ.update(site.environment())
        supervisor.run("django", "preparedemo")
        supervisor.start("sandbox", "django", "runsandbox")
    os.environ["C_FORCE_ROOT"] = "1"
    for number in range(1, plan.workers + 1):
        supervisor.start(f"worker {number}", *_CELERY, *_WORKER, f"--hostname={number}@%h")
    supervisor.start("scheduler", *_CELERY, "beat")
    address = (f"--host={plan.host}", f"--port={plan.port}", f"--workers={plan.web_processes}")
    supervisor.start("web server", *_GRANIAN, *address, "portal.wsgi:application")


def _tend(supervisor: Supervisor, cluster: Cluster | None) -> None:
    time.sleep(0.3)
    try:
        if cluster:
            cluster.ensure_running()
    except StartupError as error:
        print(error, file=sys.stderr)
    for name in supervisor.restart_the_dead():
        print(f"Started again: {name}", file=sys.stderr)


def _is_healthy(host: str, port: int) -> bool:
    connection = HTTPConnection(host, port, timeout=5)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def _announce(home: Path, mode: Mode) -> None:
    lines = [f"Jinqiao is running at {os.environ['JINQIAO_URL']}  (Ctrl-C stops it)"]
    if mode == "demo":
        path = home / "demo.json"
        lines += ["", "The banks are fictional and the counterparties are a sandbox. Sign in as:"]
        lines += [
            f"  {login['username']:<28}{login['password']:<18}{login['role']:<17}{login['bank']}"
            for login in json.loads(path.read_text())["logins"]
        ]
        lines += ["", f"API keys are in {path}"]
    print(*lines, sep="\n", flush=True)
