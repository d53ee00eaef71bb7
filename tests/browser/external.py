"""The system's PostgreSQL and Redis, and moto for S3, each started here on a loopback port."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import psycopg

from tests.browser.portal import eventually, free_port


@contextmanager
def external_stack():
    """Yields the environment that points a portal at them."""
    with TemporaryDirectory() as folder, ExitStack() as running:

        def serve(port, *command, **options):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder}
            server = running.enter_context(subprocess.Popen(command, **quiet, **options))
            running.callback(server.send_signal, signal.SIGINT)
            eventually(lambda: is_listening(port))

        yield postgresql(serve, folder) | redis(serve) | s3(serve)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def postgresql(serve, folder):
    programs, port = max(Path("/usr/lib/postgresql").glob("*/bin")), free_port()
    user = {"user": "nobody"} if os.geteuid() == 0 else {}
    if user:
        shutil.chown(folder, **user)
    initdb = [programs / "initdb", "-D", "data", "-U", "postgres", "-E", "UTF8", "--locale=C"]
    subprocess.run(initdb, cwd=folder, check=True, capture_output=True, **user)
    address = ("-h", "127.0.0.1", "-p", str(port), "-k", folder)
    serve(port, programs / "postgres", "-D", "data", *address, **user)
    eventually(lambda: not subprocess.call([programs / "pg_isready", "-q", *address[:4]]))
    with psycopg.connect(host="127.0.0.1", port=port, user="postgres", autocommit=True) as session:
        session.execute("CREATE ROLE bank LOGIN")
        session.execute("CREATE DATABASE bank OWNER bank")
    return {"DATABASE_URL": f"postgresql://bank@127.0.0.1:{port}/bank"}


def redis(serve):
    port = free_port()
    serve(port, "redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "")
    return {"CELERY_BROKER_URL": f"redis://127.0.0.1:{port}/0"}


def s3(serve):
    port = free_port()
    serve(port, sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port))
    httpx.put(f"http://127.0.0.1:{port}/jinqiao", trust_env=False).raise_for_status()
    return {
        "JINQIAO_S3_BUCKET": "jinqiao",
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
