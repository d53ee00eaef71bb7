"""The list page: filters and order in the URL, keyset paging, and export of what is filtered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import Any, ClassVar, Generic

from django.contrib import messages
from django.db.models import Model, QuerySet
from django.http import FileResponse, Http404, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework.exceptions import NotFound
from rest_framework.request import Request

from apps.files.exports import WRITERS, XLSX_ROW_LIMIT, Value
from apps.pages.access import Action, Label, M, Page
from apps.pages.columns import Column
from apps.pages.filters import Filters
from apps.rest.paging import CursorPagination
from apps.tenancy.middleware import PortalRequest
from apps.vault.fields import EncryptedField


@dataclass(frozen=True)
class Heading:
    column: Column
    field: str
    sorted_by: str

    @property
    def direction(self) -> str:
        return {self.field: "ascending", f"-{self.field}": "descending"}.get(self.sorted_by, "")

    @property
    def next_sort(self) -> str:
        return f"-{self.field}" if self.direction == "ascending" else self.field


class ListPage(Page, Generic[M]):
    queryset: QuerySet[M]
    columns: ClassVar[Sequence[Column]]
    filters: ClassVar[type[Filters] | None] = None
    ordering: tuple[str, ...] = ("-id",)
    empty: Label = ""
    template_name = "pages/list.html"

    def get_queryset(self) -> QuerySet[M]:
        return self.queryset.all()

    def get_columns(self) -> Sequence[Column]:
        return self.columns

    def actions(self) -> Sequence[Action]:
        return ()

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        rows, form, narrowed_to = self.get_queryset(), None, []
        if self.filters:
            chosen = self.filters(request.GET, rows, request=request)
            # A filter that cannot be read must not quietly widen the list.
            rows, form = chosen.qs if chosen.is_valid() else rows.none(), chosen.form
            narrowed_to = chosen.records()
        columns = self.get_columns()
        sorts = _sorts(columns, rows.model)
        if (sort := request.GET.get("sort", "")).removeprefix("-") in sorts.values():
            self.ordering = (sort, "-id" if sort.startswith("-") else "id")
        if (extension := request.GET.get("export", "")) in WRITERS and not (form and form.errors):
            return self._export(rows, extension)
        paging = CursorPagination()
        try:
            page = paging.paginate_queryset(rows, Request(request), self)
        except NotFound:
            raise Http404 from None
        context = {
            "view": self,
            "rows": page,
            "headings": [Heading(c, sorts.get(c, ""), self.ordering[0]) for c in columns],
            "filter_form": form,
            "narrowed_to": narrowed_to,
            "is_filtered": form is not None and form.has_changed(),
            "next_url": paging.get_next_link(),
            "previous_url": paging.get_previous_link(),
        }
        return render(request, self.template_name, context)

    def _export(self, rows: QuerySet[M], extension: str) -> HttpResponseBase:
        if extension == "xlsx" and rows.count() >= XLSX_ROW_LIMIT:
            messages.error(self.request, _("Too many rows for xlsx. Narrow the list or use CSV."))
            return redirect(self.request.path)
        file = TemporaryFile()  # noqa: SIM115 - the response closes it
        WRITERS[extension](file, self._exported(rows))
        file.seek(0)
        name = f"{self.title}-{timezone.localdate()}.{extension}"
        return FileResponse(file, as_attachment=True, filename=name)

    def _exported(self, rows: QuerySet[M]) -> Iterator[list[Value]]:
        columns = self.get_columns()
        yield [str(column.label) for column in columns]
        for row in rows.order_by(*self.ordering).iterator(chunk_size=2000):
            yield [column.cell(row).exported for column in columns]


def _sorts(columns: Sequence[Column], model: type[Model]) -> dict[Column, str]:
    """A column can be sorted by if it shows a field that keyset paging can follow."""
    fields = {
        field.name: field.name
        for field in model._meta.concrete_fields
        if not (field.null or field.is_relation or isinstance(field, EncryptedField))
    }
    fields |= {f"get_{name}_display": name for name in fields}
    named = {column: column.sort or str(column.source) for column in columns}
    return {column: fields[name] for column, name in named.items() if name in fields}
