"""The worker's side of the outbox. Each attempt is a pair of audited steps of its delivery."""

import logging
import time
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db import DatabaseError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock
from apps.tenancy.refusals import ConflictError
from apps.transport import channels
from apps.transport.channels.errors import (
    BusyError,
    ChannelError,
    GoneError,
    RecipientsError,
    UncertainError,
)
from apps.transport.models import Delivery, DeliveryState, Endpoint
from apps.transport.routes import Message, Protocol, handlers_of, route_named
from apps.transport.storage import read_file

logger = logging.getLogger(__name__)

_TURN_SECONDS = 20
_LONGEST_TIMER = timedelta(minutes=1)


def needing_a_worker() -> QuerySet[Delivery]:
    now = timezone.now()
    due = Q(state=DeliveryState.PENDING, due_at__lte=now, is_held=False, endpoint__is_active=True)
    by_worker = ~Q(endpoint__protocol=Protocol.BY_HAND)
    unpaused = Q(endpoint__paused_until=None) | Q(endpoint__paused_until__lte=now)
    return Delivery.objects.filter(due & by_worker & unpaused | Q(state=DeliveryState.SENDING))


@bank_task
def send_due(endpoint_id: UUID) -> None:
    """Work through one endpoint's deliveries. A dead server ties up one thread at most."""

    def waiting(state: DeliveryState) -> QuerySet[Delivery]:
        # Asked afresh each time, to see what has fallen due during the turn.
        found = needing_a_worker().filter(endpoint_id=endpoint_id, state=state)
        return found.select_related("endpoint").order_by("due_at")

    end_of_turn = time.monotonic() + _TURN_SECONDS
    with try_lock(f"endpoint:{endpoint_id}") as acquired:
        if not acquired:
            return
        # The lock dies with its holder, so these were left by a worker that is gone.
        for delivery in waiting(DeliveryState.SENDING):
            _record_failure(delivery, UncertainError(Phrase("The worker stopped while sending.")))
        while time.monotonic() < end_of_turn and (due := waiting(DeliveryState.PENDING).first()):
            _attempt(due)
    if waiting(DeliveryState.PENDING).exists():
        send_due.enqueue(endpoint_id)


def is_superseded(delivery: Delivery) -> bool:
    same_name = Delivery.objects.filter(endpoint_id=delivery.endpoint_id, name=delivery.name)
    return same_name.filter(id__gt=delivery.pk).exclude(state=DeliveryState.CANCELLED).exists()


@transaction.atomic
def record_arrival(delivery: Delivery, *, by: Actor, note: Phrase | None = None) -> None:
    arrived: dict[str, Any] = {"may_have_arrived": True, "reached": None}
    delivery.move_to(
        DeliveryState.DELIVERED, by=by, note=note, delivered_at=timezone.now(), **arrived
    )
    delivered = handlers_of(delivery.endpoint.route).delivered
    if delivered and not _is_sample(delivery):
        delivered(delivery)


@transaction.atomic
def _hold(delivery: Delivery) -> None:
    stored = Delivery.objects.select_for_update().get(pk=delivery.pk)
    if stored.state == DeliveryState.PENDING and stored.is_redirected:
        Delivery.objects.filter(pk=delivery.pk).update(is_held=True)
        note = Phrase("The endpoint no longer leads to the destination that was approved.")
        audit.record(delivery, Verb.NOTED, by=SYSTEM, note=note)


def _attempt(delivery: Delivery) -> None:
    if delivery.is_redirected:
        _hold(delivery)
        return
    try:
        if route_named(delivery.endpoint.route).overwrites and is_superseded(delivery):
            note = Phrase("A newer file of this name replaces this one.")
            delivery.move_to(DeliveryState.CANCELLED, by=SYSTEM, note=note)
            return
        # Committed before anything is sent, so that a crash leaves a trace.
        delivery.move_to(DeliveryState.SENDING, by=SYSTEM)
    except ConflictError:
        return  # A person decided about it just now.
    try:
        _send(delivery, _message_for(delivery))
    except ChannelError as error:
        _record_failure(delivery, error)
    except DatabaseError:
        raise
    except Exception:
        logger.exception("Delivery %s failed unexpectedly", delivery.pk)
        _record_failure(delivery, UncertainError(Phrase("An internal error stopped the attempt.")))
    else:
        record_arrival(delivery, by=SYSTEM)


def _send(delivery: Delivery, message: Message) -> None:
    """The endpoint shows how its last exchange went."""
    endpoint = delivery.endpoint
    try:
        channels.send(endpoint, message, reached=delivery.reached or ())
    except ChannelError as error:
        _note_on(endpoint, send_failure=error.reason)
        raise
    if endpoint.send_failure:
        _note_on(endpoint, send_failure=None)


def _note_on(endpoint: Endpoint, **values: object) -> None:
    Endpoint.objects.filter(pk=endpoint.pk).update(**values)


def _is_sample(delivery: Delivery) -> bool:
    return delivery.file_id is None and delivery.subject_model is Endpoint


def _message_for(delivery: Delivery) -> Message:
    handlers = handlers_of(delivery.endpoint.route)
    if handlers.sample and _is_sample(delivery):
        return handlers.sample(delivery.endpoint)
    if handlers.compose:
        return handlers.compose(delivery)
    if delivery.file is None:
        raise LookupError(f"Route {delivery.endpoint.route} has nothing to compose a message with.")
    return Message(name=delivery.name, content=read_file(delivery.file))


@transaction.atomic
def _record_failure(delivery: Delivery, error: ChannelError) -> None:
    route = route_named(delivery.endpoint.route)
    failed: dict[str, Any] = {"by": SYSTEM, "note": error.reason, "failures": delivery.failures + 1}
    is_last = delivery.failures >= len(route.retry_after) or _is_sample(delivery)
    asked_wait = timedelta()
    match error:
        case BusyError():
            asked_wait = error.wait
            _note_on(delivery.endpoint, paused_until=timezone.now() + asked_wait)
        case GoneError() if route.ends_when_gone:
            is_last = True
            _switch_off(delivery.endpoint)
        case RecipientsError():
            is_last |= error.is_final
            failed["reached"] = [*(delivery.reached or ()), *error.reached]
    if isinstance(error, UncertainError) or failed.get("reached"):
        failed["may_have_arrived"] = True
    if isinstance(error, UncertainError) and not delivery.repeatable:
        delivery.move_to(DeliveryState.UNCONFIRMED, **failed)
    elif is_last:
        delivery.move_to(DeliveryState.FAILED, **failed)
    else:
        wait = max(route.retry_after[delivery.failures], asked_wait)
        delivery.move_to(DeliveryState.PENDING, due_at=timezone.now() + wait, **failed)
        if wait <= _LONGEST_TIMER:  # The sweep alone would be a few seconds late.
            send_due.enqueue_in(wait, delivery.endpoint_id)


def _switch_off(endpoint: Endpoint) -> None:
    audit.update(endpoint, by=SYSTEM, is_active=False)
    reason = Phrase(
        "The receiver answered HTTP 410, that it is gone, so the endpoint was switched off. "
        "Deliveries wait until it is active again."
    )
    _note_on(endpoint, send_failure=reason)
