"""The webhooks' part of the OpenAPI document."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework.views import APIView

from apps.transport.webhooks import Event, catalogue

_HEADERS = {
    "webhook-id": "The same at every attempt. Drop repeats by it.",
    "webhook-timestamp": "The time of this attempt, in Unix seconds.",
    "webhook-signature": "`v1,` and the Base64 of HMAC-SHA256 over `<id>.<timestamp>.<body>`.",
}
_RESPONSES = {
    "2XX": "Received.",
    "410": "Gone for good: the endpoint is switched off.",
    "default": "It is sent again with back-off, and not before any `Retry-After`.",
}
_INTRODUCTION = """\
## Webhooks

Each event is posted in the Standard Webhooks format. The requests are under `x-webhooks`.

| Event | Body | When |
|---|---|---|
"""


def describe_webhooks(result: dict[str, Any], generator: Any, **kwargs: Any) -> dict[str, Any]:
    """OpenAPI 3.0 has no `webhooks`, so they go under the extension that its tools know."""
    inspector, registry = AutoSchema(), generator.registry
    inspector.registry, inspector.method, inspector.view = registry, "GET", APIView(request=None)
    bodies: dict[str, Any] = {}
    result["x-webhooks"], rows = {}, []
    for event in catalogue().values():
        shows = event.serializer
        subject = inspector.resolve_serializer(shows, "response") if shows else None
        name = f"{subject.name if subject else 'Test'}Event"
        body = bodies.setdefault(name, _body(subject.ref if subject else {"type": "object"}))
        body["properties"]["type"]["enum"].append(event.name)
        result["x-webhooks"][event.name] = {"post": _operation(event, body=name)}
        rows.append(f"| `{event.name}` | {name} | {event.description} |")
    result["components"] = registry.build({"schemas": bodies})
    result["info"]["description"] = _INTRODUCTION + "\n".join(rows)
    return result


def _body(subject: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "object",
        "description": "A webhook. `data` is as the API shows it at the moment of sending.",
        "properties": {
            "type": {"type": "string", "enum": []},
            "timestamp": {"type": "string", "format": "date-time"},
            "data": subject,
        },
        "required": ["type", "timestamp", "data"],
    }


def _operation(event: Event, *, body: str) -> dict[str, Any]:
    header = {"in": "header", "required": True, "schema": {"type": "string"}}
    return {
        "operationId": f"webhook_{event.name.replace('.', '_')}",
        "description": event.description,
        "tags": ["webhooks"],
        "parameters": [
            {"name": name, "description": meaning, **header} for name, meaning in _HEADERS.items()
        ],
        "requestBody": {
            "required": True,
            "content": {"application/json": {"schema": {"$ref": f"#/components/schemas/{body}"}}},
        },
        "responses": {status: {"description": meaning} for status, meaning in _RESPONSES.items()},
    }
