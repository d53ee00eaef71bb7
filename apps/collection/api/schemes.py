from io import BytesIO
from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request

from apps.collection.filters import MerchantFilters
from apps.collection.inputs import BookingDatesSerializer, RealAccountSerializer, SchemeSerializer
from apps.collection.models import RealAccount, Scheme
from apps.collection.services import statements_and_slips
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class RealAccountViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[RealAccount]):
    """Merchants' deposit accounts, and their statements."""

    read_permission = Permission.COLLECTION_VIEW
    queryset = RealAccount.objects.select_related("timetable")
    serializer_class = RealAccountSerializer
    filterset_class = MerchantFilters

    @extend_schema(
        parameters=[BookingDatesSerializer],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True)
    def statement(self, request: Request, pk: str) -> FileResponse:
        """The Big5 file of 附件三. It also needs the permission `personal_data.reveal`."""
        name, content = statements_and_slips.download_statement(**self._period(), by=self.actor)
        return FileResponse(content, as_attachment=True, filename=name)

    @extend_schema(
        parameters=[BookingDatesSerializer],
        responses={(200, "application/pdf"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path="printed-statement")
    def printed_statement(self, request: Request, pk: str) -> FileResponse:
        """The statement as a PDF."""
        name, content = statements_and_slips.print_statement(**self._period())
        return FileResponse(BytesIO(content), as_attachment=True, filename=name)

    def _period(self) -> dict[str, Any]:
        account, dates = self.get_object(), BookingDatesSerializer(data=self.request.query_params)
        dates.is_valid(raise_exception=True)
        return {"real_account": account, **dates.validated_data}


class SchemeViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Scheme]):
    """How the virtual accounts under each company code are numbered."""

    read_permission = Permission.COLLECTION_VIEW
    queryset = Scheme.objects.all()
    serializer_class = SchemeSerializer
    filterset_class = MerchantFilters
