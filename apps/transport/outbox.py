"""Queueing deliveries, and what people may decide about them."""

from django.contrib.contenttypes.models import ContentType
from django.db import transaction
from django.db.models import Model
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM, Actor, ActorKind
from apps.tenancy.refusals import ConflictError, conflict_if
from apps.tenancy.roles import Permission
from apps.transport import sending
from apps.transport.models import Delivery, DeliveryState, Endpoint, StoredFile
from apps.transport.routes import handlers_of, route_named

RESTORED = Phrase("This was restored from a backup, and may have been sent since.")
_ENQUEUE_MESSAGES = """
WITH queued AS (
    INSERT INTO transport_delivery (
        id, bank_id, created_at, endpoint_id, merchant_id, subject_type_id, subject_id, name,
        repeatable, state, failures, due_at
    )
    SELECT {next_id}, %(bank)s, %(now)s, endpoint_id, merchant_id, %(subject_type)s, subject_id,
           name, true, 'pending', 0, %(now)s
    FROM ({messages}) AS message
    RETURNING endpoint_id
)
-- One message behind a backlog wakes nobody: whoever works the backlog off will come to it.
SELECT endpoint_id FROM queued GROUP BY endpoint_id HAVING count(*) > 1 OR (
    SELECT true FROM transport_delivery
    WHERE endpoint_id = queued.endpoint_id AND state = 'pending' AND due_at <= %(now)s
    ORDER BY due_at LIMIT 1  -- The order picks the index that holds only open deliveries.
) IS NULL
"""


@transaction.atomic(savepoint=False)
def enqueue(
    *,
    endpoint: Endpoint,
    subject: Model,
    file: StoredFile | None = None,
    name: str = "",
    repeatable: bool = True,
    destination: str | None = None,
) -> Delivery:
    """Send once the caller's transaction commits. With no file, the route composes a message.

    `destination` is for what was approved earlier: where the endpoint led then.
    """
    delivery = Delivery.objects.create(
        endpoint=endpoint,
        merchant_id=endpoint.merchant_id,
        subject=subject,
        file=file,
        name=file.name if file else name,
        repeatable=repeatable,
        destination=None if repeatable else destination or endpoint.destination,
    )
    sending.send_due.enqueue(endpoint.pk)
    return delivery


def enqueue_messages(messages: str, /, *, about: type[Model], **params: object) -> None:
    """Queue a repeatable, composed message for each row of a query.

    Its columns are endpoint_id, that endpoint's merchant_id, subject_id and name.
    """
    endpoints = sql.execute(
        queueing_of(messages),
        id_prefix=sql.new_id_prefix(),
        now=timezone.now(),
        subject_type=ContentType.objects.get_for_model(about).pk,
        **params,
    )
    for (endpoint_id,) in endpoints.fetchall():
        sending.send_due.enqueue(endpoint_id)


def queueing_of(messages: str) -> str:
    """The statement behind `enqueue_messages`, for a routine. It yields the endpoints to wake."""
    return _ENQUEUE_MESSAGES.format(messages=messages, next_id=sql.NEXT_ID)


def why_no_sample(endpoint: Endpoint) -> Phrase | None:
    if handlers_of(endpoint.route).sample is None:
        return Phrase("This counterparty takes no test messages.")
    return None


@transaction.atomic
def send_sample(*, endpoint: Endpoint, by: Actor) -> Delivery:
    conflict_if(why_no_sample(endpoint))
    delivery = enqueue(endpoint=endpoint, subject=endpoint, name="test")
    audit.record(delivery, Verb.CREATED, by=by)
    return delivery


def may_send_again(delivery: Delivery) -> bool:
    if delivery.state == DeliveryState.DELIVERED:
        return delivery.repeatable
    return delivery.state in (DeliveryState.FAILED, DeliveryState.UNCONFIRMED)


def why_not_send_again(delivery: Delivery) -> Phrase | None:
    if not may_send_again(delivery):
        return Phrase("This delivery cannot be sent again in its present state.")
    if route_named(delivery.endpoint.route).overwrites and sending.is_superseded(delivery):
        return Phrase("A newer file of this name replaces this one.")
    return None


@transaction.atomic
def send_again(*, delivery: Delivery, reason: str, by: Actor) -> None:
    conflict_if(why_not_send_again(delivery))
    if delivery.state == DeliveryState.UNCONFIRMED and by.kind != ActorKind.USER:
        raise ConflictError(Phrase("Only a person can decide about an unconfirmed delivery."))
    note = Phrase.verbatim(reason)
    delivery.move_to(DeliveryState.PENDING, by=by, note=note, failures=0, due_at=timezone.now())
    sending.send_due.enqueue(delivery.endpoint_id)


def why_not_redirect(delivery: Delivery) -> Phrase | None:
    if delivery.state == DeliveryState.PENDING and (delivery.is_held or delivery.is_redirected):
        return None
    return Phrase("This delivery is not waiting for a new destination to be approved.")


@transaction.atomic
def approve_destination(*, delivery: Delivery, destination: str, by: Actor) -> None:
    """`destination` is the one that the checker read."""
    by.require(Permission.APPROVE)
    delivery.refresh_from_db(from_queryset=Delivery.objects.select_for_update())
    conflict_if(why_not_redirect(delivery))
    if destination != delivery.endpoint.destination:
        raise ConflictError(Phrase("The destination has changed again. Open this page afresh."))
    delivery.destination, delivery.is_held = destination, False
    delivery.save(update_fields=["destination", "is_held"])
    note = Phrase("The new destination was approved: %(destination)s", destination=destination)
    audit.record(delivery, Verb.CHANGED, by=by, note=note)
    sending.send_due.enqueue(delivery.endpoint_id)


def may_confirm(delivery: Delivery) -> bool:
    waiting = (DeliveryState.PENDING, DeliveryState.FAILED, DeliveryState.UNCONFIRMED)
    return delivery.state in waiting


def why_not_confirm(delivery: Delivery) -> Phrase | None:
    if not may_confirm(delivery):
        return Phrase("This delivery is being sent, or is finished already.")
    return None


@transaction.atomic
def confirm(*, delivery: Delivery, evidence: Phrase, by: Actor = SYSTEM) -> None:
    """Record that it arrived: someone sent it by hand, or the counterparty has answered it."""
    conflict_if(why_not_confirm(delivery))
    sending.record_arrival(delivery, by=by, note=evidence)


def mark_delivered(*, delivery: Delivery, reason: str, by: Actor) -> None:
    confirm(delivery=delivery, evidence=Phrase.verbatim(reason), by=by)


@transaction.atomic
def doubt_what_is_unsent() -> int:
    """After a restore: what must not go twice may have gone since the backup was made."""
    unsent = Delivery.objects.filter(
        repeatable=False, state__in=[DeliveryState.PENDING, DeliveryState.FAILED]
    )
    for delivery in (deliveries := list(unsent)):
        doubt(delivery)
    return len(deliveries)


def doubt(delivery: Delivery, *, reason: Phrase = RESTORED, by: Actor = SYSTEM) -> None:
    """Hold back a waiting or failed delivery that may have reached the counterparty another way."""
    delivery.move_to(DeliveryState.UNCONFIRMED, by=by, note=reason, may_have_arrived=True)


@transaction.atomic
def hand_over(*, delivery: Delivery, by: Actor) -> None:
    """Tell the delivery's service that a person is about to get its file."""
    if downloading := handlers_of(delivery.endpoint.route).downloading:
        downloading(delivery, by)


def cancel(*, delivery: Delivery, reason: Phrase, by: Actor) -> None:
    """Stop a delivery that certainly has not arrived."""
    delivery.move_to(DeliveryState.CANCELLED, by=by, note=reason)
