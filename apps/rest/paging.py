from typing import Any

from rest_framework import pagination


class CursorPagination(pagination.CursorPagination):
    """Keyset paging in the view's `ordering`, for pages and the API alike."""

    page_size = 50
    page_size_query_param = "limit"
    max_page_size = 500
    # The default gives up after a thousand rows that tie, and repeats a page for ever.
    offset_cutoff = 10_000_000

    def get_ordering(self, request: Any, queryset: Any, view: Any) -> tuple[str, ...]:
        return tuple(view.ordering)
