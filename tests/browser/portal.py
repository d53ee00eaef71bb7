"""The real processes that `./run` starts, on a data folder and a port of their own."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import httpx

from portal.paths import ROOT

PATIENCE_SECONDS = 300


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def clean_environment():
    ours = ("JINQIAO_", "DATABASE_URL", "CELERY_", "DJANGO_", "EMAIL_URL")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {"JINQIAO_VENV": sys.prefix}


def eventually(ask, *, seconds=60):
    """Ask until the answer is true, and return it."""
    deadline = time.monotonic() + seconds
    while not (answer := ask()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.25)
    return answer


class Portal:
    def __init__(self, data, *, command=("demo",), environment=None):
        self.data, self.port, self.command = data, free_port(), command
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = data.with_name(f"{data.name}.log")
        self.environment = clean_environment() | (environment or {})

    def start(self):
        arguments = [*self.command, "--port", str(self.port), "--data", self.data]
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [ROOT / "run", *arguments], env=self.environment, stdout=log, stderr=log
            )
        eventually(self._has_announced_itself, seconds=PATIENCE_SECONDS)

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(60)

    @property
    def demo(self):
        return json.loads((self.data / "demo.json").read_text())

    def api(self, index=0):
        """A client with one of demo.json's keys. The first is the first bank's own."""
        headers = {"Authorization": f"Bearer {self.demo['api_keys'][index]['key']}"}
        base_url = f"{self.url}/api/v1/"
        return httpx.Client(base_url=base_url, headers=headers, timeout=60, trust_env=False)

    def _has_announced_itself(self):
        assert self.process.poll() is None, self.log.read_text()
        return "Jinqiao is running" in self.log.read_text()
