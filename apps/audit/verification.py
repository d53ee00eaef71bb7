"""Following a bank's chain of seals from its first event to its end."""

from collections.abc import Iterator
from datetime import timedelta
from uuid import UUID

from django.db.models import Exists, OuterRef
from django.utils import timezone

from apps.audit.models import ChainEnd, Event, Seal, Unsealed
from apps.audit.sealing import AT_ONCE, Row, digest_of, last_position, link_after, rows_of
from apps.vault.keys import DecryptionError

_LONGEST_WAIT = timedelta(minutes=15)


def audit_seals_hold() -> Iterator[str]:
    yield from faults_of_the_end()
    yield from _faults_of_the_chain()
    yield from _faults_outside_the_chain()


def faults_of_the_end() -> Iterator[str]:
    """Quick, whatever the size of the log."""
    last = last_position()  # Read first, since a worker may move both on meanwhile.
    end = ChainEnd.objects.first() or ChainEnd()
    seal = Seal.objects.filter(position=end.position).first()
    if end.position and not seal:
        yield f"the newest events were removed: the log had reached position {end.position}"
    elif end.position < last or end.link != (link_after(bytes(seal.digest)) if seal else ""):
        yield (
            f"the log does not end as it was sealed, at position {last}: the newest events were"
            " removed, or JINQIAO_LOOKUP_KEY is not the one that sealed them"
        )
    long_ago = timezone.now() - _LONGEST_WAIT
    if end.moved_at < long_ago and (n := Unsealed.objects.filter(created_at__lt=long_ago).count()):
        yield f"sealing has stopped; events waiting: {n}"


def _faults_of_the_chain() -> Iterator[str]:
    expected, link = 1, ""
    for position, pk, digest, row in _chain():
        if position != expected:
            yield f"positions {expected} to {position - 1} were removed"
        elif row is None:
            yield f"event {pk} at position {position} was removed"
        else:
            try:
                if digest != digest_of(row, position=position, link=link):
                    yield f"event {pk} at position {position} was altered, or follows a removal"
            except DecryptionError as error:
                yield f"event {pk} at position {position} cannot be checked: {error}"
        expected, link = position + 1, link_after(digest)


def _chain() -> Iterator[tuple[int, UUID, bytes, Row | None]]:
    seals = rest = Seal.objects.order_by("position").values_list("position", "event_id", "digest")
    while part := list(rest[:AT_ONCE]):
        rows = {row[0]: row for row in rows_of([pk for _position, pk, _digest in part])}
        yield from ((position, pk, bytes(digest), rows.get(pk)) for position, pk, digest in part)
        rest = seals.filter(position__gt=part[-1][0])


def _faults_outside_the_chain() -> Iterator[str]:
    stray = Event.objects.filter(seal=None, waiting=None).values_list("pk", flat=True)
    yield from map("event {} is neither sealed nor waiting for a seal".format, stray.iterator())
    gone = Unsealed.objects.exclude(Exists(Event.objects.filter(pk=OuterRef("event_id"))))
    yield from map("event {} was removed before it was sealed".format, gone.iterator())
