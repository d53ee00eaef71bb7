"""Request bodies that come without a length, which Django would read as empty.

The web server reports a body that breaks off like one that has ended. JSON and multipart show
whether they are whole; a plain form shows it only by its length.
"""

from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import IO

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest

_BLOCK_BYTES = 64 << 10
_FORM, _MULTIPART = "application/x-www-form-urlencoded", "multipart/form-data"


class LengthRequiredError(Exception):
    """Nothing says where such a body ends."""


class BrokenOffError(Exception):
    pass


def is_unmeasured(request: HttpRequest) -> bool:
    """Chunked, or over HTTP/2, where a body needs no header at all."""
    if request.META.get("CONTENT_LENGTH") or request.method in ("GET", "HEAD"):
        return False
    return "HTTP_TRANSFER_ENCODING" in request.META or "wsgi.input_terminated" in request.META


def measure(request: HttpRequest) -> IO[bytes]:
    """Take the body in and give it a length, for every reader alike. The caller closes it."""
    if not request.META.get("wsgi.input_terminated"):
        raise LengthRequiredError
    limit = settings.MAX_UPLOAD_BYTES
    if request.content_type != _MULTIPART:
        limit = min(limit, settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
    with ExitStack() as on_failure:
        body = on_failure.enter_context(SpooledTemporaryFile(settings.FILE_UPLOAD_MAX_MEMORY_SIZE))
        while block := request.META["wsgi.input"].read(_BLOCK_BYTES):
            if body.tell() + len(block) > limit:
                raise RequestDataTooBig
            body.write(block)
        if body.tell():
            _require_its_end(request, body)
        on_failure.pop_all()
    request.META["CONTENT_LENGTH"] = str(body.tell())
    body.seek(0)
    request._stream = body  # type: ignore[assignment]
    return body


def require_whole_form(request: HttpRequest, length: int) -> None:
    is_read_at_once = length <= settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    if request.content_type == _FORM and is_read_at_once and len(request.body) < length:
        raise BrokenOffError


def _require_its_end(request: HttpRequest, body: IO[bytes]) -> None:
    # The notice address takes forms too, but a notice's fixed widths show that it is whole.
    if request.content_type == _FORM and request.path.startswith("/api/"):
        raise LengthRequiredError
    if request.content_type == _MULTIPART:
        boundary = (request.content_params or {}).get("boundary", "")
        body.seek(max(0, body.tell() - _BLOCK_BYTES))
        if f"--{boundary}--".encode() not in body.read():
            raise BrokenOffError
