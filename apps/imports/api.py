from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.declarations.inputs import MerchantField
from apps.files.placement import Mapping
from apps.imports import selectors, services
from apps.imports.importers import Importer
from apps.imports.models import Job, Row
from apps.rest.errors import ProblemSerializer
from apps.rest.fields import ProblemListField
from apps.rest.views import ApiViewSet

_DOWNLOAD = OpenApiParameter(
    "download",
    enum=["faulty"],
    description="Answers with an xlsx of the faulty rows instead, to correct and upload again.",
)


class ImportMappingSerializer(serializers.Serializer[Any]):
    """How to read the file. What is left out is found from its headings."""

    sheet = serializers.CharField(
        required=False, allow_blank=True, max_length=255, trim_whitespace=False
    )
    header_line = serializers.IntegerField(required=False, min_value=1, max_value=1000)
    columns = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        required=False,
        help_text="For a field, its heading, its column's letter, or an empty string for none.",
    )
    defaults = serializers.DictField(
        child=serializers.CharField(max_length=255),
        required=False,
        help_text="For a field, the text to read where the file has no such column or a blank.",
    )


@extend_schema_field(ImportMappingSerializer)
class _MappingPart(serializers.JSONField):
    """A part of the form that holds JSON."""

    def to_internal_value(self, data: Any) -> Mapping:  # type: ignore[override]
        given = ImportMappingSerializer(data=super().to_internal_value(data))
        given.is_valid(raise_exception=True)
        if unknown := given.initial_data.keys() - given.fields.keys():
            reason = _("A mapping has only sheet, header_line, columns and defaults.")
            raise serializers.ValidationError(dict.fromkeys(sorted(unknown), reason))
        return Mapping(**given.validated_data)


class ImportSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(max_length=255)
    attachment = serializers.FileField(max_length=255, required=False)
    mapping = _MappingPart(required=False)


class MerchantImportSerializer(ImportSerializer):
    merchant = MerchantField()


class ImportJobSerializer(serializers.ModelSerializer[Job]):
    name = serializers.CharField(source="file.name")
    problems = serializers.SerializerMethodField()
    rows = serializers.SerializerMethodField(help_text="How many rows are in each state.")
    total_amount = serializers.SerializerMethodField(help_text="Of the rows that are not faulty.")
    sheets = serializers.ListField(
        source="placement.sheets", child=serializers.CharField(), allow_null=True
    )
    headings = serializers.ListField(
        source="placement.headings", child=serializers.CharField(allow_blank=True), allow_null=True
    )
    mapping = ImportMappingSerializer(
        source="placement.mapping", allow_null=True, help_text="How the file was read."
    )

    class Meta:
        model = Job
        fields = ["id", "name", "merchant", "state", "rows", "problems", "created_at"]
        fields += ["total_amount", "sheets", "headings", "mapping"]

    @extend_schema_field(ProblemSerializer(many=True))
    def get_problems(self, job: Job) -> list[dict[str, Any]]:
        return [problem.describe() for problem in selectors.problems_of(job)]

    def get_total_amount(self, job: Job) -> int | None:
        return selectors.total_amount(job)

    def get_rows(self, job: Job) -> dict[str, int]:
        return selectors.row_counts(job)


class ImportRowSerializer(serializers.ModelSerializer[Row]):
    values = serializers.DictField(source="shown", child=serializers.CharField())
    problems = ProblemListField()

    class Meta:
        model = Row
        fields = ["id", "line", "state", "values", "problems", "result_id"]


class ImportViewSet(mixins.RetrieveModelMixin, ApiViewSet[Job]):
    """An import. Upload the file, poll until it is `ready`, read its rows, then confirm."""

    importer: ClassVar[Importer]
    queryset = Job.objects.select_related("file")
    serializer_class = ImportJobSerializer

    def __init_subclass__(cls) -> None:
        """A subclass names only the importer."""
        cls.read_permission = cls.importer.view_permission
        cls.write_permission = cls.importer.permission

    def get_queryset(self) -> QuerySet[Job]:
        return super().get_queryset().filter(kind=self.importer.key)

    @extend_schema(
        request={"multipart/form-data": MerchantImportSerializer},
        responses={202: ImportJobSerializer},
    )
    def create(self, request: Request) -> Response:
        """Upload a spreadsheet to be checked. Nothing is imported until it is confirmed."""
        shape = MerchantImportSerializer if self.importer.for_merchant else ImportSerializer
        job = services.start_import(importer=self.importer, **self.validated(shape), by=self.actor)
        return self.respond(job, 202)

    @extend_schema(parameters=[_DOWNLOAD], responses=ImportRowSerializer(many=True))
    @action(detail=True, ordering=("line",))
    def rows(self, request: Request, pk: str) -> Response | FileResponse:
        """Each row with its problems, or with the id of what it made."""
        if request.query_params.get("download") == "faulty":
            file = services.faulty_rows_file(job=self.get_object(), by=self.actor)
            return FileResponse(file, as_attachment=True, filename="faulty-rows.xlsx")
        rows: Any = self.get_object().rows.all()
        page: Any = self.paginate_queryset(rows)
        return self.get_paginated_response(ImportRowSerializer(page, many=True).data)

    @extend_schema(request=None, responses={202: ImportJobSerializer})
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """Import the sound rows. Poll until the state is `done`."""
        job = self.get_object()
        services.confirm_import(job=job, by=self.actor)
        return self.respond(job, 202)
