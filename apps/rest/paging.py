from typing import Any

from django.core.exceptions import ValidationError
from rest_framework import pagination
from rest_framework.exceptions import NotFound


class CursorPagination(pagination.CursorPagination):
    """Keyset paging in the view's `ordering`, for pages and the API alike."""

    page_size = 50
    page_size_query_param = "limit"
    max_page_size = 500
    # The default gives up after a thousand rows that tie, and repeats a page for ever.
    offset_cutoff = 10_000_000

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> Any:
        try:
            return super().paginate_queryset(queryset, request, view)
        except (ValidationError, ValueError):  # The cursor holds a value of the wrong kind.
            raise NotFound(self.invalid_cursor_message) from None

    def get_ordering(self, request: Any, queryset: Any, view: Any) -> tuple[str, ...]:
        return tuple(view.ordering)
