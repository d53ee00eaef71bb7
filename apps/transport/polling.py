"""Collecting files from a counterparty's folder. Nothing there is ever moved or deleted."""

import hashlib
import logging
import posixpath
from datetime import timedelta
from typing import IO, Any, cast
from uuid import UUID

from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock
from apps.transport import channels, inbox
from apps.transport.channels.errors import ChannelError, cause_of
from apps.transport.channels.folders import RemoteFile, Server, legible, to_wire
from apps.transport.models import Endpoint, SeenFile
from apps.transport.routes import FILE_PROTOCOLS, route_named
from apps.transport.storage import measure, scratch_file

logger = logging.getLogger(__name__)

_UNFINISHED = (".part", ".tmp", ".filepart")
# A listing gives times to the second, so a file can change without seeming to. It is fetched
# once more after this long, and only then left alone.
_SETTLING = timedelta(seconds=2)
_LONGEST_NAME = 255


def polled_endpoints() -> QuerySet[Endpoint]:
    active = Endpoint.objects.filter(is_active=True, protocol__in=FILE_PROTOCOLS)
    return active.exclude(incoming_folder="")


@bank_task
def poll(endpoint_id: UUID) -> None:
    with try_lock(f"poll:{endpoint_id}") as acquired:
        endpoints = polled_endpoints().filter(pk=endpoint_id)
        if not acquired or (endpoint := endpoints.first()) is None:
            return
        try:
            failure = _Round(endpoint).collect()
        except ChannelError as error:
            endpoints.update(poll_failure=error.reason)
        except (OperationalError, InterfaceError):
            raise
        except Exception:
            logger.exception("Endpoint %s could not be polled", endpoint.pk)
            endpoints.update(poll_failure=Phrase("An internal error stopped the attempt."))
        else:
            endpoints.update(poll_failure=failure, polled_at=timezone.now())


class _TooLargeError(Exception):
    pass


class _Capped:
    """A download's target. A listing cannot be relied on to say how much will come."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file

    def write(self, data: bytes) -> int:
        if self.file.tell() + len(data) > settings.MAX_UPLOAD_BYTES:
            raise _TooLargeError
        return self.file.write(data)


class _Round:
    """One look at an endpoint's folder. A file that cannot be had does not hold up the others."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.seen = {known.name: known for known in endpoint.seen.all()}
        self.failures: list[Phrase] = []

    def collect(self) -> Phrase | None:
        """Fetch what is new, oldest first, and return what went wrong."""
        with channels.connect(self.endpoint) as server:
            waiting = self._list(server)
            self._fetch_while_connected(server, waiting)
        while waiting:
            with channels.connect(self.endpoint) as server:
                self._fetch_while_connected(server, waiting)
        if len(self.failures) > 1:
            return Phrase(
                "%(n)s files could not be collected. The first: %(first)s",
                n=len(self.failures),
                first=self.failures[0],
            )
        return next(iter(self.failures), None)

    def _list(self, server: Server) -> list[RemoteFile]:
        names = server.names_in(self.endpoint.incoming_folder)
        gone = self.seen.keys() - set(map(_key_of, names))
        self.endpoint.seen.filter(name__in=gone).delete()
        files = []
        for name in names:
            if name.startswith(".") or name.lower().endswith(_UNFINISHED):
                continue
            try:
                files.append(server.describe(self._path_of(name)))
            except server.errors as error:
                self._note_failure(name, error)
        return sorted(filter(None, files), key=lambda file: (file.modified, file.name))

    def _fetch_while_connected(self, server: Server, waiting: list[RemoteFile]) -> None:
        while waiting:
            remote = waiting.pop(0)
            try:
                if (remote.size or 0) > settings.MAX_UPLOAD_BYTES:
                    self._note_failure(remote.name, _TooLargeError())
                else:
                    self._fetch_if_due(server, remote)
            except (OperationalError, InterfaceError):
                raise  # The database's trouble, not the file's.
            except Exception as error:
                if not isinstance(error, (*server.errors, _TooLargeError)):
                    logger.exception("A file of endpoint %s was not collected", self.endpoint.pk)
                self._note_failure(remote.name, error)
                if not server.is_refusal(error):
                    return

    def _fetch_if_due(self, server: Server, remote: RemoteFile) -> None:
        path = self._path_of(remote.name)
        if remote.modified and not self._is_due(remote.name, f"{remote.size} {remote.modified}"):
            return
        with scratch_file() as content:
            server.download(path, cast(IO[bytes], _Capped(content)))
            if _has_changed(server, path, remote):
                return
            # With no time to go by, only the content can tell whether it has changed.
            if remote.modified or self._is_due(remote.name, measure(content)[0][:40]):
                self._take(remote.name, content)

    def _is_due(self, name: str, version: str) -> bool:
        """A file that is still being written differs from one look to the next."""
        key, now = _key_of(name), timezone.now()
        known = self.seen.get(key)
        if known is None or known.version != version:
            new = {"version": version, "noticed_at": now, "fetched_at": None, "settled": False}
            known = self.seen[key] = self._remember(key, new)
        if known.fetched_at:
            return not known.settled and now - known.fetched_at >= _SETTLING
        return now - known.noticed_at >= timedelta(seconds=self.endpoint.quiet_seconds)

    @transaction.atomic
    def _take(self, name: str, content: IO[bytes]) -> None:
        route, known = route_named(self.endpoint.route), self.seen[_key_of(name)]
        inbox.receive(route=route, name=legible(name), content=content, by=SYSTEM)
        taken = {"fetched_at": timezone.now(), "settled": known.fetched_at is not None}
        self._remember(known.name, taken)

    def _remember(self, key: str, values: dict[str, Any]) -> SeenFile:
        return self.endpoint.seen.update_or_create(name=key, defaults=values)[0]

    def _path_of(self, name: str) -> str:
        return posixpath.join(self.endpoint.incoming_folder, name)

    def _note_failure(self, name: str, error: Exception) -> None:
        name, why = legible(name), legible(cause_of(error))
        self.failures.append(
            Phrase("%(name)s is too large to collect.", name=name)
            if isinstance(error, _TooLargeError)
            else Phrase("%(name)s could not be fetched: %(why)s", name=name, why=why)
        )


def _has_changed(server: Server, path: str, listed: RemoteFile) -> bool:
    """Some servers take a file away once it is downloaded, and that copy must not be dropped."""
    try:
        now = server.describe(path)
    except server.errors:
        return False
    return now is not None and (now.size, now.modified) != (None, "") and now != listed


def _key_of(name: str) -> str:
    """Text that a table can hold, and that differs for a name in Big5 and the same in UTF-8."""
    key = to_wire(name).decode("utf-8", "backslashreplace")
    return key if len(key) <= _LONGEST_NAME else hashlib.sha256(to_wire(name)).hexdigest()
