from io import BytesIO
from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request as Call
from rest_framework.response import Response

from apps.ach import importers
from apps.ach.api.serializers import (
    MandateRequestSerializer,
    MandateSerializer,
)
from apps.ach.filters import MandateFilters, RequestFilters
from apps.ach.models import Mandate, Request
from apps.ach.selectors.mandates import mandates_known_by
from apps.ach.services import mandates
from apps.imports.api import ImportViewSet
from apps.rest.views import ApiViewSet
from apps.taiwan.typed import narrow
from apps.tenancy.roles import Permission
from apps.transport.downloads import download

_FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}
_MOST_FOUND = 100


class MandateSearchSerializer(serializers.Serializer[Any]):
    text = serializers.CharField(max_length=40, help_text="A user number or an ID number.")


class MandateViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Mandate]):
    """Mandates that this bank's merchants hold."""

    read_permission = Permission.ACH_VIEW
    queryset = Mandate.objects.all()
    serializer_class = MandateSerializer
    filterset_class = MandateFilters

    @extend_schema(request=MandateSearchSerializer, responses=MandateSerializer(many=True))
    @action(
        detail=False,
        methods=["post"],
        write_permission=Permission.ACH_VIEW,
        pagination_class=None,
        filterset_class=None,
    )
    def find(self, request: Call) -> Response:
        """The latest hundred with this number. A POST, since it may be an ID number."""
        found = mandates_known_by(narrow(self.validated(MandateSearchSerializer)["text"]))
        return Response(MandateSerializer(found[:_MOST_FOUND], many=True).data)

    @extend_schema(responses=_FILE)
    @action(detail=True)
    def paper(self, request: Call, pk: str) -> FileResponse:
        """The signed form. Also needs `personal_data.reveal`."""
        mandate = self.get_object()
        return download(mandate.paper, of=mandate, by=self.actor)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def form(self, request: Call, pk: str) -> FileResponse:
        """The authorisation form, filled in for signing. Also needs `personal_data.reveal`."""
        printed = mandates.print_form(mandate=self.get_object(), by=self.actor)
        return FileResponse(BytesIO(printed), filename="mandate.pdf")


class MandateRequestViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Request]):
    """What this bank has asked of other banks, with their replies."""

    read_permission = Permission.ACH_VIEW
    queryset = Request.objects.all()
    serializer_class = MandateRequestSerializer
    filterset_class = RequestFilters


class MandateImportViewSet(ImportViewSet):
    """Mandates from a spreadsheet. `attachment` is a ZIP file of the signed forms."""

    importer = importers.MANDATES
