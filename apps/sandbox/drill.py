"""What a counterparty brings to `drill`: traffic of its own, and a count of what became of it."""

import json
import threading
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any, Self, TypeVar
from uuid import uuid4

import httpx
import psycopg
from django.db import InterfaceError, OperationalError, connection
from django.db.models import Model

from apps.sandbox import mailbox
from apps.sandbox.site import Site

if TYPE_CHECKING:
    from apps.sandbox.counterparties import Cast

T = TypeVar("T")

OUTAGE = (InterfaceError, OperationalError, psycopg.OperationalError)
BANKS_WEBHOOK, _MERCHANTS_WEBHOOK = "/webhook/bank", "/webhook"
_PATIENCE_SECONDS = 180


def patiently(step: Callable[[], T]) -> T:
    """Repeat a step, which must bear repeating, until the database has stayed up for it."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return step()
        except OUTAGE:
            if time.monotonic() > deadline:
                raise
            connection.close()
            time.sleep(0.2)


class PatientClient:
    """A REST client as it should be written: it repeats a request, with one key, until answered."""

    def __init__(self, url: str, key: str) -> None:
        headers = {"Authorization": f"Bearer {key}", "Accept-Language": "en"}
        self._http = httpx.Client(base_url=f"{url}/api/v1/", headers=headers, trust_env=False)
        self.answered = threading.Event()

    def post(self, path: str, **content: Any) -> Any:
        """Takes httpx's `json`, `data` and `files`. Returns the answer's JSON, or raises."""
        headers, deadline = {"Idempotency-Key": str(uuid4())}, time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                response = self._http.post(path, headers=headers, timeout=30, **content)
            except httpx.TransportError:
                pass
            else:
                if response.is_success:
                    self.answered.set()
                    return response.json()
                if response.status_code < 500 and "idempotency_key_in_use" not in response.text:
                    raise RuntimeError(f"POST {path} was refused: {response.text}")
            time.sleep(0.3)
        raise TimeoutError(f"POST {path} was never answered.")


@dataclass(frozen=True)
class Tally:
    """`lost` has not reached its end on both sides, yet. `doubled` took effect more than once."""

    sent: int = 0
    lost: int = 0
    doubled: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.sent + other.sent, self.lost + other.lost, self.doubled + other.doubled)

    def __str__(self) -> str:
        return f"sent {self.sent}, lost {self.lost}, doubled {self.doubled}"

    @classmethod
    def of(cls, arrivals: Iterable[int]) -> Self:
        """From how often each thing arrived, when each should have arrived once."""
        counts = list(arrivals)
        return cls(len(counts), counts.count(0), sum(count > 1 for count in counts))


@dataclass
class Traffic(ABC):
    """Runs on its own thread in a demo bank's scope, beside the real web server and worker.

    Those and the database may die at any moment. An outage ends a call of `send` or `attend`, so
    each must leave what the tallies can count: use `patiently` for a step that has to follow.
    """

    site: Site
    cast: "Cast"
    api: PatientClient
    random: Random

    @abstractmethod
    def send(self) -> None:
        """Start a little more work."""

    @abstractmethod
    def attend(self) -> None:
        """Do what staff would: approve what waits, and settle what is unconfirmed by asking."""

    @abstractmethod
    def tallies(self) -> dict[str, Tally]:
        """The portal's own records, and each way out of it as counted at the receiving end."""

    def webhooks(self, events: dict[str, Iterable[Model]]) -> Tally:
        """A webhook may come again under its id. Under another id it is doubled."""
        ids = defaultdict(set)
        for received in mailbox.contents(self.site):
            if received.to in (BANKS_WEBHOOK, _MERCHANTS_WEBHOOK):
                body = json.loads(received.text)
                about = received.to, body["type"], body["data"].get("id")
                ids[about].add(received.headers["webhook-id"])
        return Tally.of(
            len(ids[listener, event, str(subject.pk)])
            for event, subjects in events.items()
            for subject in subjects
            for listener in self._listeners_to(subject)
        )

    def _listeners_to(self, subject: Model) -> list[str]:
        has_own = getattr(subject, "merchant_id", None) == self.cast.merchants[0].pk
        return [BANKS_WEBHOOK, _MERCHANTS_WEBHOOK] if has_own else [BANKS_WEBHOOK]
