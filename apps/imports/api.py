from typing import Any, ClassVar

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.declarations.inputs import MerchantField
from apps.imports import selectors, services
from apps.imports.importers import Importer
from apps.imports.models import Job, Row
from apps.rest.fields import ProblemListField
from apps.rest.views import ApiViewSet


class ImportSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(max_length=255)
    attachment = serializers.FileField(max_length=255, required=False)


class MerchantImportSerializer(ImportSerializer):
    merchant = MerchantField()


class ImportJobSerializer(serializers.ModelSerializer[Job]):
    name = serializers.CharField(source="file.name")
    problems = ProblemListField()
    rows = serializers.SerializerMethodField(help_text="How many rows are in each state.")

    class Meta:
        model = Job
        fields = ["id", "name", "merchant", "state", "rows", "problems", "created_at"]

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
        """Upload a CSV or xlsx file to be checked. Nothing is imported until it is confirmed."""
        shape = MerchantImportSerializer if self.importer.for_merchant else ImportSerializer
        job = services.start_import(importer=self.importer, **self.validated(shape), by=self.actor)
        return self.respond(job, 202)

    @extend_schema(responses=ImportRowSerializer(many=True))
    @action(detail=True, ordering=("line",))
    def rows(self, request: Request, pk: str) -> Response:
        """Each row with its problems, or with the id of what it made."""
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
