"""A PostgreSQL for each test process. Migrating is slow, so its result is kept between runs."""

import fcntl
import hashlib
import shutil
from contextlib import contextmanager

from django.core.management import call_command
from django.db import connection, connections

from portal.local.postgres import Cluster
from portal.paths import ROOT

CACHE = ROOT / ".pytest_cache/database"
SHAPING = ("apps/**/migrations/*", "apps/tenancy/*.py", "portal/settings.py", "requirements.txt")


@contextmanager
def prepared(home):
    copy_migrated_to(home)
    with _serving(home):
        yield


def copy_migrated_to(home):
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        kept = CACHE / f"migrated-{_digest()}"
        if kept.exists():
            shutil.copytree(kept, home / "postgres")
            return
        with _serving(home):
            pass
        for stale in CACHE.glob("migrated-*"):
            shutil.rmtree(stale)
        shutil.copytree(home / "postgres", CACHE / "migrated-in-part").rename(kept)


@contextmanager
def _serving(home):
    cluster = Cluster(home, durable=False)
    with cluster.in_use():
        connection.settings_dict["OPTIONS"]["host"] = str(cluster.runtime)
        call_command("preparedatabase")
        yield
        connections.close_all()


def _digest():
    paths = sorted(path for pattern in SHAPING for path in ROOT.glob(pattern) if path.is_file())
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]
