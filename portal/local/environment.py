"""Filling in the environment that the settings read, for a run on this machine."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from apps.sandbox.site import Site
from portal.local.errors import StartupError
from portal.local.postgres import Cluster
from portal.paths import IS_INSTALLED, ROOT

Mode = Literal["demo", "production"]

SECRETS = ("JINQIAO_SECRET_KEY", "JINQIAO_ENCRYPTION_KEYS", "JINQIAO_LOOKUP_KEY")
_SHORTEST_SECRET = 32


def new_secrets() -> dict[str, str]:
    return {name: secrets.token_urlsafe(48) for name in SECRETS}


def present_mode() -> Mode:
    """What a management command works on: the demo, unless production's secrets are set."""
    implied = "production" if "JINQIAO_SECRET_KEY" in os.environ else "demo"
    return "demo" if os.environ.get("JINQIAO_MODE", implied) == "demo" else "production"


def configure(mode: Mode, data: Path | None = None) -> Path:
    """Set the variables for a mode. Returns its data folder, which then exists."""
    if mode == "production":
        _require_production_settings()
    home = _claim(data or Path(os.environ.get("JINQIAO_DATA") or _default_home(mode)), mode)
    os.environ.update(
        DJANGO_SETTINGS_MODULE="portal.settings", JINQIAO_MODE=mode, JINQIAO_DATA=str(home)
    )
    if mode == "demo":
        os.environ.update(_demo_secrets(home))
        os.environ.setdefault("JINQIAO_URL", _last_demo_url(home))
        os.environ.update(Site(home / "sandbox").environment())
    return home


def require_data(home: Path) -> None:
    if not (os.environ.get("DATABASE_URL") or Cluster(home).data.exists()):
        raise StartupError(f"{home} holds no database. Name the right folder with --data.")


@contextmanager
def database(home: Path) -> Iterator[Cluster | None]:
    """The embedded PostgreSQL, running, unless DATABASE_URL names another."""
    if os.environ.get("DATABASE_URL"):
        yield None
        return
    cluster = Cluster(home)
    with cluster.in_use():
        os.environ.update(
            DATABASE_URL=cluster.url,
            JINQIAO_DATABASE_IS_EMBEDDED="true",
            JINQIAO_BACKUP_DATABASE_URL=cluster.url_for("postgres"),
        )
        yield cluster


def _default_home(mode: Mode) -> Path:
    return (Path.home() / ".local/share/jinqiao" if IS_INSTALLED else ROOT / ".data") / mode


def _claim(home: Path, mode: Mode) -> Path:
    marker = home / "mode"
    try:
        home.mkdir(0o700, parents=True, exist_ok=True)
        if not marker.exists():
            marker.write_text(mode)
        if (claimed := marker.read_text() or mode) != mode:
            raise StartupError(f"{home} holds {claimed} data. Choose another folder with --data.")
    except OSError as error:
        raise StartupError(f"Cannot keep data in {home}: {error.strerror}.") from None
    return home.resolve()


def _require_production_settings() -> None:
    if missing := [name for name in (*SECRETS, "JINQIAO_URL") if not os.environ.get(name)]:
        raise StartupError(f"Set {', '.join(missing)}. The command `secrets` makes new secrets.")
    for name in SECRETS:
        if min(map(len, os.environ[name].split(","))) < _SHORTEST_SECRET:
            raise StartupError(f"{name} needs at least {_SHORTEST_SECRET} characters.")
    url = urlsplit(os.environ["JINQIAO_URL"])
    if url.scheme != "https" and url.hostname not in ("localhost", "127.0.0.1"):
        raise StartupError("JINQIAO_URL must start with https://.")


def _demo_secrets(home: Path) -> dict[str, str]:
    path = home / "secrets.json"
    if not path.exists():
        unfinished = path.with_suffix(".new")
        unfinished.touch(0o600)
        unfinished.write_text(json.dumps(new_secrets()))
        unfinished.rename(path)
    stored: dict[str, str] = json.loads(path.read_text())
    return stored


def _last_demo_url(home: Path) -> str:
    path = home / "demo.json"
    return str(json.loads(path.read_text())["url"]) if path.exists() else "http://127.0.0.1:8000"
