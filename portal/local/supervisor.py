"""Keeps the portal's processes running, and leaves none behind."""

import fcntl
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from portal.local.errors import StartupError

# Every descendant inherits this variable, so the next start finds what a killed run left.
_MARK = "JINQIAO_SUPERVISED"
_GRACE_SECONDS = 8
_RESTART_SECONDS = 2


class Supervisor:
    def __init__(self, home: Path) -> None:
        self.home = home
        self._children: dict[str, tuple[Sequence[str], subprocess.Popen[bytes], float]] = {}

    @contextmanager
    def in_charge(self) -> Iterator[None]:
        """Be the only run on this data folder."""
        with (self.home / "run.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise StartupError(f"The portal is already running on {self.home}.") from None
            self._kill_marked()
            yield

    def run(self, *arguments: str) -> None:
        """Run a Python module to its end."""
        if self._spawn(arguments).wait():
            raise StartupError("Could not start; the cause is printed above.")

    def start(self, name: str, *arguments: str) -> None:
        self._children[name] = arguments, self._spawn(arguments), time.monotonic()

    def restart_the_dead(self) -> list[str]:
        dead = [
            name
            for name, (_, child, started) in self._children.items()
            if child.poll() is not None and time.monotonic() - started > _RESTART_SECONDS
        ]
        for name in dead:
            arguments, child, _ = self._children[name]
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            self.start(name, *arguments)
        return dead

    def stop_all(self) -> None:
        children = [child for _, child, _ in self._children.values()]
        for child in children:
            child.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        for child in children:
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
        self._kill_marked()

    def _spawn(self, arguments: Sequence[str]) -> "subprocess.Popen[bytes]":
        # A session of its own, so that Ctrl-C reaches only the supervisor, which stops it in turn.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", *arguments],
            env={**os.environ, _MARK: str(self.home)},
            stdin=subprocess.DEVNULL,
            stdout=sys.stderr,
            start_new_session=True,
        )

    def _kill_marked(self) -> None:
        marked = [
            process
            for process in psutil.process_iter(["environ"])
            if (process.info["environ"] or {}).get(_MARK) == str(self.home)
        ]
        for process in marked:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(marked, timeout=2)
