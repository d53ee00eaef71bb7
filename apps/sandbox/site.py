"""Where the sandbox lives: its folder, its ports and its credentials. No Django."""

import fcntl
import json
import secrets
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

HOST = "127.0.0.1"
_PROTOCOLS = ("sftp", "ftp", "ftps", "smtp", "http", "implicit-ftps")


class Site:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @contextmanager
    def state(self, name: str) -> Iterator[dict[str, Any]]:
        """A counterparty's memory, locked against other processes and saved as the block ends."""
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        path = self.folder / f"{name}.json"
        with path.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            before = path.read_text() if path.exists() else "{}"
            remembered: dict[str, Any] = json.loads(before)
            yield remembered
            if (after := json.dumps(remembered)) != before:
                put(path, after.encode())

    def home(self, account: str) -> Path:
        """The folder that an SFTP or FTP account sees. It has `upload` and `download` in it."""
        home = self.folder / "accounts" / account
        for name in ("upload", "download"):
            (home / name).mkdir(parents=True, exist_ok=True)
        return home

    def accounts(self, prefix: str = "") -> list[str]:
        return sorted(home.name for home in self.folder.glob(f"accounts/{prefix}*"))

    @property
    def password(self) -> str:
        """Every account has the same one."""
        with self.state("site") as site:
            return str(site.setdefault("password", secrets.token_urlsafe(12)))

    def port(self, protocol: str) -> int:
        with self.state("site") as site:
            if protocol in site:
                return int(site[protocol])
        self.choose_ports()
        return self.port(protocol)

    def url(self, path: str) -> str:
        return f"http://{HOST}:{self.port('http')}/{path}"

    def choose_ports(self) -> None:
        """Keep the last run's ports where they are still free."""
        with self.state("site") as site, ExitStack() as held:
            for protocol in _PROTOCOLS:
                try:
                    listener = socket.create_server((HOST, site.get(protocol, 0)))
                except OSError:
                    listener = socket.create_server((HOST, 0))
                site[protocol] = held.enter_context(listener).getsockname()[1]

    def environment(self) -> dict[str, str]:
        """The settings that point a portal at this sandbox."""
        return {
            "EMAIL_URL": f"smtp://{HOST}:{self.port('smtp')}",
            "JINQIAO_ALLOWED_NETWORKS": f"{HOST}/32",
        }


def put(path: Path, content: bytes) -> None:
    """Write a file so that nobody sees it half-written."""
    partial = path.with_name(f".{path.name}.part")
    partial.touch(0o600)
    partial.write_bytes(content)
    partial.replace(path)


def open_mark(path: Path) -> Path:
    """A file of this name is there while `path` is being uploaded."""
    return path.with_name(f".{path.name}.open")


def finished_files(folder: Path) -> list[Path]:
    """The files that have been uploaded whole, oldest first."""
    files = (path for path in folder.iterdir() if not path.name.startswith("."))
    files = (path for path in files if not open_mark(path).exists())
    return sorted(files, key=lambda path: (path.stat().st_mtime_ns, path.name))
