"""What the sandbox's mail server and merchant's web server have received."""

import base64
import json
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Self
from uuid import UUID

from uuid_utils.compat import uuid7

from apps.sandbox.site import Site, put


@dataclass(frozen=True, kw_only=True)
class Received:
    """A mail or an HTTP request. For a request, `to` is its path."""

    protocol: str
    to: str
    subject: str = ""
    text: str
    headers: dict[str, str] = field(default_factory=dict)
    attachments: dict[str, bytes] = field(default_factory=dict)
    id: UUID = field(default_factory=uuid7)

    @property
    def received_at(self) -> datetime:
        return datetime.fromtimestamp(int.from_bytes(self.id.bytes[:6]) / 1000, UTC)

    def to_json(self) -> str:
        files = {name: base64.b64encode(data).decode() for name, data in self.attachments.items()}
        return json.dumps(vars(self) | {"id": str(self.id), "attachments": files})

    @classmethod
    def from_json(cls, text: str) -> Self:
        data = json.loads(text)
        files = {name: base64.b64decode(content) for name, content in data["attachments"].items()}
        return cls(**data | {"id": UUID(data["id"]), "attachments": files})


def keep(site: Site, received: Received) -> None:
    folder = site.folder / "mailbox"
    folder.mkdir(exist_ok=True)
    put(folder / f"{received.id}.json", received.to_json().encode())


def contents(site: Site, *, latest: int | None = None) -> list[Received]:
    """Newest first."""
    paths = sorted(site.folder.glob("mailbox/*.json"), reverse=True)
    return [Received.from_json(path.read_text()) for path in paths[:latest]]
