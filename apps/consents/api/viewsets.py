from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.consents import selectors
from apps.consents.api.serializers import ConsentSerializer
from apps.consents.api.setup import ConsentSettingsSerializer
from apps.consents.filters import ConsentFilters
from apps.consents.importers import CONSENTS
from apps.consents.models import Consent
from apps.consents.routes import JCIC, READY_MADE, SCANS
from apps.consents.services import evidence, scanning
from apps.imports.api import ImportViewSet
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission
from apps.transport.api import IncomingFileViewSet


class ConsentViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Consent]):
    """Consents to query JCIC's data. A checker approves them in the portal."""

    read_permission = Permission.CONSENTS_VIEW
    queryset = selectors.all_consents().prefetch_related(
        "packages__replies", "correction", "approvals"
    )
    serializer_class = ConsentSerializer
    filterset_class = ConsentFilters

    @extend_schema(responses=ConsentSettingsSerializer)
    @action(detail=False, url_path="settings", url_name="settings")
    def policy(self, request: Request) -> Response:
        """The bank's rules and form templates. Only a bank admin changes them, in the portal."""
        return Response(ConsentSettingsSerializer(selectors.current_policy()).data)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def form(self, request: Request, pk: str) -> HttpResponse:
        """The pre-filled form of a consent that awaits its scan. Needs `personal_data.reveal`."""
        pdf = scanning.print_form(consent=self.get_object(), by=self.actor)
        return HttpResponse(pdf, "application/pdf")

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def evidence(self, request: Request, pk: str) -> HttpResponse:
        """The original, packages, replies, hashes and history. Needs `personal_data.reveal`."""
        bundle = evidence.evidence_bundle(consent=self.get_object(), by=self.actor)
        return HttpResponse(bundle, "application/zip")


class _ConsentUploads(IncomingFileViewSet):
    read_permission = Permission.CONSENTS_VIEW


class PackageViewSet(_ConsentUploads):
    """Ready-made .egov.ag1 files. The consent's `reference` is the file's name without suffix."""

    queryset = IncomingFileViewSet.queryset.filter(route=READY_MADE.key)


class ScanViewSet(_ConsentUploads):
    """Scans of printed forms. Each finds its consent by its QR code."""

    queryset = IncomingFileViewSet.queryset.filter(route=SCANS.key)


class ReplyViewSet(_ConsentUploads):
    """JCIC's .egres replies, collected or uploaded."""

    queryset = IncomingFileViewSet.queryset.filter(route=JCIC.key)


class ConsentImportViewSet(ImportViewSet):
    """A spreadsheet of paper consents, with a zip of their scans as the `attachment`."""

    importer = CONSENTS
