"""Signed JSON webhooks, in the Standard Webhooks format."""

import base64
import hmac
import secrets
from collections.abc import Mapping
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Model, QuerySet, TextChoices
from django.db.models.expressions import RawSQL
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework.renderers import JSONRenderer
from rest_framework.serializers import Serializer

from apps.declarations.services import installed
from apps.tenancy.base_models import new_id
from apps.tenancy.scope import bank_wide
from apps.transport import outbox
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import Message, Owner, Protocol, Route

WEBHOOK = Route(
    key="webhook",
    label=_("Webhook"),
    owner=Owner.BANK | Owner.MERCHANT,
    protocols=[Protocol.HTTP],
    ends_when_gone=True,
    self_service=True,
)
_SECRET_PREFIX = "whsec_"  # noqa: S105 - a marker, not a secret


class Event(NamedTuple):
    """A webhook. `serializer` shows its subject as the API does, at the moment of sending."""

    name: str
    description: str
    serializer: type[Serializer[Any]] | None


class SampleEvent(TextChoices):
    ASKED_FOR = "test", "Someone asked for a test message."


def catalogue() -> dict[str, Event]:
    return {
        name: Event(name, str(description), serializer)
        for service in installed()
        for kind, serializer in service.events.items()
        for name, description in kind.choices
    }


def hears(merchant_id: str) -> str:
    """SQL that is true of a row of `transport_endpoint AS listener` in an event's audience.

    The bank's own webhook hears of everything; a merchant's, of what is theirs.
    """
    theirs = f"listener.merchant_id IS NULL OR listener.merchant_id = {merchant_id}"
    return f"(listener.route = '{WEBHOOK.key}' AND ({theirs}))"


_AUDIENCE = f"SELECT id FROM transport_endpoint AS listener WHERE {hears('%s')}"  # noqa: S608
_MESSAGES = f"""
SELECT listener.id AS endpoint_id, listener.merchant_id, subject.id AS subject_id, %(event)s AS name
FROM unnest(%(ids)s::uuid[], %(merchants)s::uuid[]) AS subject (id, merchant_id)
JOIN transport_endpoint AS listener ON {hears("subject.merchant_id")}
"""  # noqa: S608 - only constants are filled in


def listeners(merchant_id: UUID | None) -> QuerySet[Endpoint]:
    return Endpoint.objects.filter(pk__in=RawSQL(_AUDIENCE, [merchant_id]))  # noqa: S611


def publish(event: str, subject: Model) -> None:
    """Announce an event such as `mandate.activated` once the transaction commits."""
    publish_all(event, type(subject), {subject.pk: getattr(subject, "merchant_id", None)})


def publish_all(event: str, model: type[Model], merchants: Mapping[UUID, UUID | None]) -> None:
    """`publish` for many subjects: each one's id, with its merchant's."""
    subjects = {"ids": list(merchants), "merchants": list(merchants.values())}
    with bank_wide():
        outbox.enqueue_messages(_MESSAGES, about=model, event=catalogue()[event].name, **subjects)


def compose(delivery: Delivery) -> Message:
    subject, serializer = delivery.subject, catalogue()[delivery.name].serializer
    data = serializer(subject).data if subject and serializer else {"id": delivery.subject_id}
    body = {"type": delivery.name, "timestamp": delivery.created_at, "data": data}
    return _signed(delivery.endpoint, delivery.pk, body)


def sample(endpoint: Endpoint) -> Message:
    body = {"type": SampleEvent.ASKED_FOR, "timestamp": timezone.now(), "data": {}}
    return _signed(endpoint, new_id(), body)


def new_secret() -> str:
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signature(secret: str, message_id: str, timestamp: str, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix(_SECRET_PREFIX))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def _signed(endpoint: Endpoint, message_id: UUID, body: dict[str, Any]) -> Message:
    content, timestamp = JSONRenderer().render(body), str(int(timezone.now().timestamp()))
    headers = {
        "webhook-id": str(message_id),
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(
            signature(secret, str(message_id), timestamp, content)
            for secret in endpoint.signing_secrets
        ),
    }
    return Message(content=content, content_type="application/json", headers=headers)
