"""A POST that is repeated with the same `Idempotency-Key` is answered, not done again."""

import hashlib
import json
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _
from rest_framework import exceptions, status
from rest_framework.request import Request
from rest_framework.response import Response

from apps.rest.models import RememberedResponse
from apps.tenancy.actors import Actor
from apps.tenancy.locks import try_lock
from apps.vault.keys import keyed_hash

HEADER = "Idempotency-Key"
MEMORY = timedelta(days=7)
_LONGEST_KEY = 255


class KeyReusedError(exceptions.APIException):
    status_code = status.HTTP_422_UNPROCESSABLE_ENTITY
    default_code = "idempotency_key_reused"
    default_detail = _("This Idempotency-Key was used for a different request.")


class KeyInUseError(exceptions.APIException):
    status_code = status.HTTP_409_CONFLICT
    default_code = "idempotency_key_in_use"
    default_detail = _("A request with this Idempotency-Key is still running. Try again shortly.")


def respond_once(
    request: Request, actor: Actor, respond: Callable[[], Response], *, atomic: bool
) -> Response:
    """Call `respond` unless the key has been answered. A refused request does not use it up."""
    key = request.headers.get(HEADER)
    if not key:
        return respond()
    if len(key) > _LONGEST_KEY or not key.isprintable():
        raise exceptions.ParseError(_("An Idempotency-Key has at most 255 printable characters."))
    identity: dict[str, Any] = {"api_key_id": actor.id, "key": key}
    fingerprint = _fingerprint(request)

    def respond_and_remember() -> Response:
        response = respond()
        RememberedResponse.objects.create(
            **identity,
            merchant_id=actor.merchant_id,
            fingerprint=fingerprint,
            status=response.status_code,
            body=response.data,
        )
        return response

    with try_lock(f"idempotency:{actor.id}:{key}") as acquired:
        if not acquired:
            raise KeyInUseError
        if earlier := RememberedResponse.objects.filter(**identity).first():
            if earlier.fingerprint != fingerprint:
                raise KeyReusedError
            return Response(earlier.body, earlier.status, headers={"Idempotent-Replayed": "true"})
        return transaction.atomic(respond_and_remember)() if atomic else respond_and_remember()


def _fingerprint(request: Request) -> str:
    # The parsed data, not the bytes: a multipart boundary changes with every try.
    data = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    return keyed_hash(request.get_full_path(), json.dumps(data, sort_keys=True, default=_digest))


def _digest(upload: UploadedFile[bytes]) -> str:
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    upload.seek(0)
    return f"{upload.name}:{digest.hexdigest()}"
