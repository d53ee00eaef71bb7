"""Collecting files from a counterparty's folder. Nothing there is ever moved or deleted."""

import posixpath
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock
from apps.transport import channels, inbox
from apps.transport.channels.errors import ChannelError
from apps.transport.channels.folders import RemoteFile, Server
from apps.transport.models import Endpoint, SeenFile
from apps.transport.routes import FILE_PROTOCOLS, route_named
from apps.transport.storage import scratch_file

_UNFINISHED = (".part", ".tmp", ".filepart")
# A listing gives times to the second, so a file can change without seeming to. It is fetched
# once more after this long, and only then left alone.
_SETTLING = timedelta(seconds=2)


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
            with channels.connect(endpoint) as server:
                failure = _collect(server, endpoint)
        except ChannelError as error:
            endpoints.update(poll_failure=error.reason)
        else:
            endpoints.update(poll_failure=failure, polled_at=timezone.now())


def _collect(server: Server, endpoint: Endpoint) -> Phrase | None:
    """Fetch what is new. One file that cannot be had does not hold up the others."""
    seen = {known.name: known for known in endpoint.seen.all()}
    failure = None
    listing = server.list_files(endpoint.incoming_folder)
    for remote in sorted(listing, key=lambda file: (file.modified, file.name)):
        known = seen.pop(remote.name, None)
        if remote.name.startswith(".") or remote.name.endswith(_UNFINISHED):
            continue
        if remote.size > settings.MAX_UPLOAD_BYTES:
            failure = Phrase("%(name)s is too large to collect.", name=remote.name)
            continue
        try:
            _fetch_if_new(server, endpoint, remote, known)
        except server.errors as error:
            failure = Phrase("%(name)s could not be fetched: %(why)s", name=remote.name, why=error)
    SeenFile.objects.filter(pk__in=[gone.pk for gone in seen.values()]).delete()
    return failure


def _fetch_if_new(
    server: Server, endpoint: Endpoint, remote: RemoteFile, known: SeenFile | None
) -> None:
    version, now = f"{remote.size} {remote.modified}", timezone.now()
    unchanged = known is not None and known.version == version
    if known and unchanged and (known.settled or now - known.fetched_at < _SETTLING):
        return
    with scratch_file() as content:
        server.download(posixpath.join(endpoint.incoming_folder, remote.name), content)
        with transaction.atomic():
            route = route_named(endpoint.route)
            inbox.receive(route=route, name=remote.name, content=content, by=SYSTEM)
            noted = {"version": version, "fetched_at": now, "settled": unchanged}
            endpoint.seen.update_or_create(name=remote.name, defaults=noted)
