"""A demo of its own for the drill to damage."""

import logging
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import django
import psutil

from portal.local import environment
from portal.local.errors import StartupError
from portal.local.postgres import Cluster

_OUTSIDE = ("JINQIAO_", "DATABASE_URL", "CELERY_", "EMAIL_URL")


@dataclass(frozen=True)
class Stage:
    supervisor: psutil.Process
    cluster: Cluster


@contextmanager
def set_up(seeded: Path | None = None) -> Iterator[Stage]:
    """Start it, and set Django up in this process to look at the same data.

    `seeded` is the folder of a new, stopped demo, to copy in place of making the data again.
    """
    for name in [name for name in os.environ if name.startswith(_OUTSIDE)]:
        del os.environ[name]  # Whatever is configured here, the drill must not touch it.
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    with TemporaryDirectory(prefix="jinqiao-drill-") as folder:
        data, log = Path(folder, "data"), Path(folder, "log")
        if seeded:
            shutil.copytree(seeded, data)
        command = [sys.executable, "-P", "-m", "portal", f"--port={port}", f"--data={data}"]
        with log.open("w") as output:
            demo = subprocess.Popen(command, stdout=output, stderr=output)
        try:
            while "Jinqiao is running" not in log.read_text():
                if demo.poll() is not None:
                    raise StartupError(log.read_text())
                time.sleep(0.2)
            cluster = Cluster(environment.configure("demo", data))
            os.environ["DATABASE_URL"] = cluster.url
            django.setup()
            for name in ("psycopg", "pgmq", "kombu", "django.db.backends.base"):
                logging.getLogger(name).setLevel(logging.CRITICAL)  # We crash their server.
            yield Stage(psutil.Process(demo.pid), cluster)
        finally:
            demo.terminate()
            demo.wait()
