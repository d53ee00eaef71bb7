"""A bank's access to the platform. Call it with no transaction open: a call may take long."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import partial
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from apps.einvoice.client import (
    BusyError,
    Client,
    NotSentError,
    PlatformError,
    RefusalError,
    Session,
    codes,
    session,
)
from apps.einvoice.client.methods import Method
from apps.einvoice.models import Connection, ConnectionState
from apps.taiwan.language import Phrase
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import ConflictError, RefusedError
from apps.transport.channels.proxy import proxy_for

# A task that makes many calls then lets others have its thread.
TURN_SECONDS = 20

_LONGEST_WAIT = timedelta(seconds=10)

_NEXT_SERIAL = "UPDATE einvoice_connection SET serial = serial + 1 RETURNING serial"
# Each call books the next free moment, so the limit holds across all workers.
_BOOK_A_TURN = """
UPDATE einvoice_connection SET next_call_at = greatest(next_call_at, %(now)s) + %(gap)s
WHERE next_call_at <= %(latest)s RETURNING next_call_at - %(gap)s
"""


def current_connection(*, even_if_suspended: bool = False) -> Connection:
    if (connection := Connection.objects.first()) is None:
        raise NotSentError(Phrase("The bank has no AppID yet. A bank admin must set it up."))
    if connection.state == ConnectionState.SUSPENDED and not even_if_suspended:
        raise NotSentError(codes.explain(codes.SUSPENDED))
    return connection


@contextmanager
def calling(
    *,
    customer_id: UUID | None = None,
    counting: Callable[[Method], None] | None = None,
    uncounting: Callable[[Method], None] | None = None,
    even_if_suspended: bool = False,
) -> Iterator[Client]:
    """Each customer is a user of their own to the platform, so a blacklisting hits only them.

    `counting` hears of each request before it goes, and `uncounting` of each that met a 429.
    """
    connection = current_connection(even_if_suspended=even_if_suspended)
    speaking = Session(
        url=connection.url,
        app_id=connection.app_id,
        api_key=connection.api_key,
        uuid=str(customer_id or connection.bank_id),
        profile=connection.profile_in_force,
        proxy=proxy_to(connection.url),
        next_serial=_next_serial,
        before_attempt=partial(_take_turn, connection, counting),
        when_busy=partial(_hold_back, uncounting),
        timeout=session.TIMEOUT_SECONDS,
        retry_after=session.RETRY_SECONDS,
    )
    try:
        yield Client(speaking)
    except RefusalError as error:
        if error.code == codes.SUSPENDED and Connection.objects.get().app_id == connection.app_id:
            with suppress(ConflictError):  # Another worker heard it first.
                connection.move_to(ConnectionState.SUSPENDED, by=SYSTEM, note=error.reason)
        raise


@contextmanager
def refusing() -> Iterator[None]:
    """For a call that someone waits for: its failure is shown like any other refusal."""
    try:
        yield
    except RefusalError as error:
        raise RefusedError(error.reason) from None
    except PlatformError as error:
        raise ConflictError(error.reason) from None


def proxy_to(url: str) -> str | None:
    """The e-invoice platform's own proxy, or else the general one with its exemptions."""
    return (
        proxy_for(url)
        if settings.EINVOICE_PROXY == settings.HTTP_PROXY
        else settings.EINVOICE_PROXY
    )


def _next_serial() -> int:
    [(serial,)] = sql.execute(_NEXT_SERIAL)
    return int(serial)


def _take_turn(
    connection: Connection, counting: Callable[[Method], None] | None, method: Method
) -> None:
    now, gap = timezone.now(), timedelta(minutes=1) / connection.calls_per_minute
    # Durable: it raises inside another transaction, which would stay open across the call.
    with transaction.atomic(durable=True):
        turn = sql.execute(_BOOK_A_TURN, now=now, gap=gap, latest=now + _LONGEST_WAIT).fetchone()
    if turn is None:
        raise BusyError(Phrase("The bank's limit on calls a minute is reached. Try again soon."))
    time.sleep((turn[0] - now).total_seconds())
    if counting:
        counting(method)


def _hold_back(
    uncounting: Callable[[Method], None] | None, method: Method, error: BusyError
) -> None:
    """A wait that the platform asks for holds for all of the bank's workers."""
    until = timezone.now() + timedelta(seconds=error.seconds)
    Connection.objects.filter(next_call_at__lt=until).update(next_call_at=until)
    if uncounting:
        uncounting(method)
