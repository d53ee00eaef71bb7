from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.einvoice.filters import CarrierFilters
from apps.einvoice.inputs import MobileBarcodeSerializer
from apps.einvoice.models import Carrier, Connection, LinkedCard
from apps.einvoice.selectors.carriers import with_barcode
from apps.einvoice.services import carriers
from apps.rest.fields import MaskedField
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class LinkedCardSerializer(serializers.ModelSerializer[LinkedCard]):
    card_type = serializers.CharField()
    number = MaskedField()
    name = serializers.CharField()

    class Meta:
        model = LinkedCard
        fields = ["card_type", "number", "name"]


class CarrierSerializer(serializers.ModelSerializer[Carrier]):
    barcode = MaskedField()
    trouble = serializers.CharField(allow_null=True)
    is_syncing = serializers.BooleanField()
    permission = serializers.CharField()
    phone_check = serializers.CharField()
    prize_account = MaskedField()
    cards = LinkedCardSerializer(many=True)

    class Meta:
        model = Carrier
        fields = [
            "id",
            "customer",
            "barcode",
            "state",
            "trouble",
            "is_syncing",
            "synced_at",
            "permission",
            "phone_check",
            "recorded_by",
            "prize_institution",
            "prize_account",
            "prize_account_date",
            "cards",
            "created_at",
        ]


class HandOffSerializer(serializers.Serializer[Any]):
    url = serializers.CharField()
    form = serializers.DictField(
        source="fields",
        child=serializers.CharField(),
        help_text="Have the browser POST these. Never put them in an address.",
    )


class CarrierViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Carrier]):
    """Customers' mobile barcodes. A change on the platform answers 202 with a request to poll."""

    read_permission = Permission.EINVOICE_VIEW
    queryset = Carrier.objects.prefetch_related("cards")
    serializer_class = CarrierSerializer
    filterset_class = CarrierFilters

    @extend_schema(request=MobileBarcodeSerializer)
    @action(detail=False, methods=["post"], write_permission=Permission.EINVOICE_VIEW)
    def find(self, request: Request) -> Response:
        """Find a carrier by its barcode. A POST, so that the barcode stays out of logs."""
        barcode = self.validated(MobileBarcodeSerializer)["barcode"]
        return self.respond(get_object_or_404(with_barcode(barcode)))

    @extend_schema(responses={(200, "image/png"): OpenApiTypes.BINARY})
    @action(detail=True)
    def barcode(self, request: Request, pk: str) -> HttpResponse:
        """The barcode in Code 39. Also needs `personal_data.reveal`."""
        picture = carriers.draw_barcode(carrier=self.get_object(), by=self.actor)
        return HttpResponse(picture, "image/png")


class InvoiceConnectionSerializer(serializers.ModelSerializer[Connection]):
    versions = serializers.DictField(
        child=serializers.CharField(), help_text="By action, where they depart from the profile."
    )

    class Meta:
        model = Connection
        fields = ["id", "state", "profile", "versions", "calls_per_minute"]


class InvoiceConnectionViewSet(mixins.ListModelMixin, ApiViewSet[Connection]):
    """The bank's access to the e-invoice platform. A bank admin sets it up in the portal."""

    read_permission = Permission.EINVOICE_VIEW
    queryset = Connection.objects.all()
    serializer_class = InvoiceConnectionSerializer
