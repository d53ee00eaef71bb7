"""Request bodies that come without a length, which Django would read as empty."""

from tempfile import SpooledTemporaryFile
from typing import IO

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest

_BLOCK_BYTES = 64 << 10


class LengthRequiredError(Exception):
    """The web server does not say where such a body ends."""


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
    if request.content_type != "multipart/form-data":
        limit = min(limit, settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
    body = SpooledTemporaryFile(settings.FILE_UPLOAD_MAX_MEMORY_SIZE)  # noqa: SIM115
    while block := request.META["wsgi.input"].read(_BLOCK_BYTES):
        if body.tell() + len(block) > limit:
            body.close()
            raise RequestDataTooBig
        body.write(block)
    request.META["CONTENT_LENGTH"] = str(body.tell())
    body.seek(0)
    request._stream = body  # type: ignore[assignment]
    return body
