import io
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.utils.translation import gettext as _
from rest_framework import parsers
from rest_framework.exceptions import ParseError

DEEPEST_NESTING = 20


class JSONParser(parsers.JSONParser):
    """JSON within stated limits of size and depth."""

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        body = stream.read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
        if len(body) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
            raise RequestDataTooBig
        try:
            # Some Windows clients put a byte-order mark first.
            data = super().parse(io.BytesIO(body.removeprefix(b"\xef\xbb\xbf")))
            _check_depth(data, DEEPEST_NESTING)
        except RecursionError:
            raise ParseError(_("The JSON is nested too deeply.")) from None
        return data


def _check_depth(value: Any, allowed: int) -> None:
    if isinstance(value, dict | list):
        if not allowed:
            raise RecursionError
        for inner in value.values() if isinstance(value, dict) else value:
            _check_depth(inner, allowed - 1)
