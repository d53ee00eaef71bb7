"""Signed JSON webhooks, in the Standard Webhooks format."""

import base64
import hmac
import secrets
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Model, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework.renderers import JSONRenderer
from rest_framework.serializers import BaseSerializer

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
)
_SECRET_PREFIX = "whsec_"  # noqa: S105 - a marker, not a secret


class Event(NamedTuple):
    """What the OpenAPI document says of a webhook. `serializer` shows its subject, if any."""

    name: str
    serializer: type[BaseSerializer[Any]] | None
    description: str


TEST = Event("test", None, "Someone asked for a test message.")

_serializers: dict[type[Model], type[BaseSerializer[Any]]] = {}


def register(model: type[Model], serializer: type[BaseSerializer[Any]]) -> None:
    """Events about `model` carry it as the API shows it, at the moment of sending."""
    _serializers[model] = serializer


def listeners(merchant_id: UUID | None) -> QuerySet[Endpoint]:
    """The bank's own webhook hears of everything; a merchant's, of what is theirs."""
    owners = Q(merchant=None) | Q(merchant_id=merchant_id)
    return Endpoint.objects.filter(owners, route=WEBHOOK.key)


def publish(event: str, subject: Model) -> None:
    """Announce an event such as `mandate.activated` once the transaction commits."""
    with bank_wide():
        for endpoint in listeners(getattr(subject, "merchant_id", None)):
            outbox.enqueue(endpoint=endpoint, subject=subject, name=event)


def compose(delivery: Delivery) -> Message:
    subject = delivery.subject
    data = _serializers[type(subject)](subject).data if subject else {"id": delivery.subject_id}
    body = {"type": delivery.name, "timestamp": delivery.created_at, "data": data}
    return _signed(delivery.endpoint, delivery.pk, body)


def sample(endpoint: Endpoint) -> Message:
    body = {"type": TEST.name, "timestamp": timezone.now(), "data": {}}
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
        "webhook-signature": signature(
            endpoint.signing_secret, str(message_id), timestamp, content
        ),
    }
    return Message(content=content, content_type="application/json", headers=headers)
