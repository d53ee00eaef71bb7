"""Paging through the sealed log with a cursor that can be kept, and that vouches for the past."""

import re
from typing import Any

from rest_framework.exceptions import NotFound
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from apps.audit.models import Seal
from apps.rest.paging import CursorPagination
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import ConflictError

_START = "0"
_DIVERGED = Phrase(
    "The audit log no longer holds what this cursor was given for. A backup was restored, or the "
    "log was tampered with. Find out which, then read on from an earlier cursor."
)


class FeedPagination(CursorPagination):
    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> Any:
        given = request.query_params.get(self.cursor_query_param) or _START
        size = self.get_page_size(request) or self.page_size
        later = queryset.filter(seal__position__gt=self._position_of(given))
        found = list(later.order_by("seal__position")[: size + 1])
        page = found[:size]
        self.reached = page[-1].seal.cursor if page else given
        self.has_next, self.base_url = len(found) > size, request.build_absolute_uri()
        return page

    def get_paginated_response(self, data: Any) -> Response:
        following = replace_query_param(str(self.base_url), self.cursor_query_param, self.reached)
        return Response(
            {"next": following if self.has_next else None, "cursor": self.reached, "results": data}
        )

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        return {
            "type": "object",
            "required": ["next", "cursor", "results"],
            "properties": {
                "next": {"type": "string", "format": "uri", "nullable": True},
                "cursor": {"type": "string", "description": "To read on with, now or later."},
                "results": schema,
            },
        }

    def _position_of(self, cursor: str) -> int:
        if cursor == _START:
            return 0
        if not (match := re.fullmatch(r"([0-9]{1,18})-[0-9a-f]{32}", cursor)):
            raise NotFound(self.invalid_cursor_message)
        seal = Seal.objects.filter(position=int(match[1])).first()
        if seal is None or seal.cursor != cursor:
            raise ConflictError(_DIVERGED)
        return seal.position
