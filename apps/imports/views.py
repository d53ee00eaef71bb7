import io
from dataclasses import replace
from functools import cached_property
from typing import IO, Any, ClassVar

from django.contrib import messages
from django.db.models import QuerySet
from django.http import FileResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.files import tables
from apps.files.exports import WRITERS
from apps.files.problems import Problem
from apps.imports import operations, selectors, services
from apps.imports.filters import JobFilters, RowFilters
from apps.imports.forms import ImportForm, MappingForm
from apps.imports.importers import Importer
from apps.imports.models import Job, JobState, Row, RowState
from apps.imports.reading import heading_of
from apps.pages import cells
from apps.pages.access import Action, ObjectPage
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import FormPage
from apps.pages.lists import ListPage
from apps.pages.operations import OperationPage, button, buttons_on
from apps.tenancy.middleware import PortalRequest

_ROWS_SHOWN = 20
KIND = Column(_("Kind"), "get_kind_display")
MERCHANT = Column(_("Merchant"), "merchant")
CREATED = Column(_("Created"), "created_at")
STATE = Column(
    _("State"),
    "state",
    cells.badge(
        JobState,
        good=[JobState.DONE],
        busy=[JobState.CHECKING, JobState.IMPORTING],
        warn=[JobState.READY],
        bad=[JobState.REJECTED],
    ),
)
LINE = Column(_("Line"), "line")
ROW_STATE = Column(
    _("State"), "state", cells.badge(RowState, good=[RowState.IMPORTED], bad=[RowState.FAULTY])
)
PROBLEMS = Column(_("Problems"), lambda row: " ".join(found.message for found in row.problems))
CELLS = Column(
    _("Cell"), lambda row: " ".join(found.cell for found in row.problems).strip(), cells.code
)
RESULT = Column(_("Result"), "result", cells.link)


def _value_columns(importer: Importer) -> list[Column]:
    def showing(column: tables.Column) -> Column:
        return Column(heading_of(column), lambda row: row.shown.get(column.name))

    return [showing(column) for column in importer.columns]


class ImportPage(FormPage):
    """Where a service's import starts. A subclass names the importer."""

    importer: ClassVar[Importer]
    form_class = ImportForm
    submit_label = _("Check and preview")
    template_name = "imports/start.html"

    def __init_subclass__(cls) -> None:
        cls.permission = cls.importer.permission

    def get_form(self, **submitted: Any) -> Any:
        form: Any = super().get_form(**submitted)
        form.narrow_to(self.importer)
        return form

    def headings(self) -> list[tuple[str, bool]]:
        return [(heading_of(column), column.optional) for column in self.importer.columns]

    def get(self, request: PortalRequest, **kwargs: Any) -> Any:
        if (extension := request.GET.get("template", "")) not in WRITERS:
            return super().get(request, **kwargs)
        template = io.BytesIO()
        WRITERS[extension](template, [[heading for heading, _optional in self.headings()]])
        template.seek(0)
        name = f"{self.importer.label}.{extension}"
        return FileResponse(template, as_attachment=True, filename=name)

    def perform(self, data: dict[str, Any]) -> Job:
        return services.start_import(importer=self.importer, **data, by=self.actor)


class JobPage(ObjectPage[Job]):
    """Who may see a job depends on its kind."""

    permission = None

    @cached_property
    def object(self) -> Job:
        return get_object_or_404(selectors.jobs_visible_to(self.actor), pk=self.kwargs["pk"])


class JobList(ListPage[Job]):
    permission = None
    title = _("Imports")
    empty = _("Start an import from the list that it adds to.")
    filters = JobFilters
    columns = [Column(_("File"), "file", cells.code, opens=True), KIND, MERCHANT, STATE, CREATED]

    def get_queryset(self) -> QuerySet[Job]:
        return selectors.jobs_visible_to(self.actor)


class JobDetail(JobPage, DetailPage[Job]):
    list_url_name = "imports:jobs"
    status = STATE
    facts = [
        KIND,
        MERCHANT,
        Column(_("Sheet"), "placement.sheet"),
        Column(_("Total amount"), selectors.total_amount, cells.money),
        CREATED,
    ]
    template_name = "imports/job.html"

    @cached_property
    def counts(self) -> dict[str, int]:
        return selectors.row_counts(self.object)

    def actions(self) -> list[Action]:
        job, sound = self.object, self.counts[RowState.SOUND]
        if job.is_running or not self.actor.may(job.importer.permission):
            return []
        offered = buttons_on(job, among=[operations.FAULTY_ROWS])
        if services.why_not_decidable(job):
            return offered
        cancel, label = button(operations.CANCEL, job), _("Import the sound rows (%(n)s)")
        confirm = replace(button(operations.CONFIRM, job), label=label % {"n": sound})
        return [*offered, cancel, confirm] if sound else [*offered, cancel]

    def notices(self) -> list[Notice]:
        job = self.object
        if job.state in (JobState.REJECTED, JobState.CANCELLED):
            return []
        tally = _("Ready to import: %(sound)s. With problems: %(faulty)s. Imported: %(imported)s.")
        settled = "warn" if self.counts[RowState.FAULTY] else "good"
        return [Notice("busy" if job.is_running else settled, tally % self.counts)]  # type: ignore[arg-type]

    def sources(self) -> list[tuple[str, str, str]]:
        """For each field: its name, the column it is read from, and what stands for a blank."""
        placement = self.object.placement
        if placement is None or self.object.state == JobState.CHECKING:
            return []
        titles = {name: placement.titled(at) for name, at in placement.positions.items()}
        return [
            (heading_of(each), titles.get(each.name, ""), placement.defaults.get(each.name, ""))
            for each in self.object.importer.columns
        ]

    def may_remap(self) -> bool:
        job = self.object
        return self.actor.may(job.importer.permission) and not services.why_not_remappable(job)

    def problems(self) -> list[Problem]:
        return selectors.problems_of(self.object)

    def tables(self) -> list[Table]:
        job = self.object
        values = _value_columns(job.importer)
        shown = {
            RowState.FAULTY: [LINE, CELLS, PROBLEMS],
            RowState.SOUND: [LINE, *values],
            RowState.IMPORTED: [LINE, RESULT, *values],
        }
        return [
            Table(
                state.label,
                columns,
                job.rows.filter(state=state)
                .order_by("line")
                .prefetch_related("result")[:_ROWS_SHOWN],
                reverse("imports:rows", args=[job.pk], query={"state": state}),
            )
            for state, columns in shown.items()
            if self.counts[state]
        ]

    def progress(self) -> str:
        return f"{self.object.state} {list(self.counts.values())}" if self.object.is_running else ""


class RowList(JobPage, ListPage[Row]):  # type: ignore[misc]
    title = _("Rows of an import")
    filters = RowFilters
    ordering = ("line",)

    def get_columns(self) -> list[Column]:
        return [LINE, ROW_STATE, RESULT, *_value_columns(self.object.importer), PROBLEMS]

    def get_queryset(self) -> QuerySet[Row]:
        return self.object.rows.prefetch_related("result")


class RemapJob(JobPage, FormPage):
    title = _("Choose the sheet and the columns")
    intro = _("Once you import with this choice, it is used for any file with the same headings.")
    submit_label = _("Check again")

    def admit(self) -> None:
        super().admit()
        self.actor.require(self.object.importer.permission)

    def get_form(self, **submitted: Any) -> MappingForm:
        return MappingForm(self.object, **submitted)

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        return self._turned_back() or super().get(request, **kwargs)

    def post(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        return self._turned_back() or super().post(request, **kwargs)

    def perform(self, data: dict[str, Any]) -> Job:
        services.remap_import(job=self.object, mapping=data["mapping"], by=self.actor)
        return self.object

    def _turned_back(self) -> HttpResponseBase | None:
        if not (reason := services.why_not_remappable(self.object)):
            return None
        messages.error(self.request, str(reason))
        return redirect(self.object)


class JobOperation(JobPage, OperationPage):
    def admit(self) -> None:
        super().admit()
        self.actor.require(self.object.importer.permission)


class FaultyRows(JobOperation):
    operation = operations.FAULTY_ROWS

    def after(self, result: IO[bytes]) -> FileResponse:
        return FileResponse(result, as_attachment=True, filename=f"{_('Rows to correct')}.xlsx")


class ConfirmJob(JobOperation):
    operation = operations.CONFIRM


class CancelJob(JobOperation):
    operation = operations.CANCEL
