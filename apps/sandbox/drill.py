"""What a counterparty brings to `drill`: traffic of its own, and a count of what became of it."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import httpx

from apps.sandbox.site import Site

if TYPE_CHECKING:
    from apps.sandbox.counterparties import Cast

_PATIENCE_SECONDS = 90


class PatientClient:
    """A REST client as it should be written: it repeats a request, with one key, until answered."""

    def __init__(self, url: str, key: str) -> None:
        headers = {"Authorization": f"Bearer {key}", "Accept-Language": "en"}
        self._http = httpx.Client(base_url=f"{url}/api/v1/", headers=headers, trust_env=False)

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
                    return response.json()
                if response.status_code < 500 and "idempotency_key_in_use" not in response.text:
                    raise RuntimeError(f"POST {path} was refused: {response.text}")
            time.sleep(0.3)
        raise TimeoutError(f"POST {path} was never answered.")


@dataclass(frozen=True)
class Tally:
    """`lost` has not reached its end on both sides, yet. `doubled` took effect more than once."""

    sent: int
    lost: int
    doubled: int


@dataclass
class Traffic(ABC):
    """Runs in a demo bank's scope, beside the real web server, worker and sandbox.

    Those may be dead at any moment; the database is up during each call. No method waits.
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
    def tally(self) -> Tally:
        """Compare what was started, what the sandbox saw, and what the portal holds."""
