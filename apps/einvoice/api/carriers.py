from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.einvoice.api.changes import accepted, queues_a_change
from apps.einvoice.api.fields import DayField, HolderSerializer
from apps.einvoice.filters import CarrierFilters
from apps.einvoice.models import CardType, Carrier, Connection, LinkedCard
from apps.einvoice.selectors.carriers import with_barcode
from apps.einvoice.services import carriers, changes, settings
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


class MobileBarcodeSerializer(serializers.Serializer[Any]):
    barcode = serializers.CharField()


class VerificationCodeSerializer(serializers.Serializer[Any]):
    verification_code = serializers.CharField()


class _PermittedSerializer(HolderSerializer):
    permission = serializers.CharField(max_length=200, help_text="How the customer gave it.")


class CarrierAddSerializer(
    MobileBarcodeSerializer, VerificationCodeSerializer, _PermittedSerializer
):
    pass


class CarrierByPhoneSerializer(VerificationCodeSerializer, _PermittedSerializer):
    phone = serializers.CharField()


class CarrierContactSerializer(serializers.Serializer[Any]):
    phone = serializers.CharField()
    email = serializers.CharField(max_length=200)


class CarrierRegistrationSerializer(CarrierContactSerializer, _PermittedSerializer):
    email_is_verified = serializers.BooleanField(default=False)
    verification_code = serializers.CharField(
        required=False, help_text="Left out, the platform sends a code to the phone."
    )
    phone_check = serializers.CharField(
        required=False, max_length=200, help_text="With a chosen code: how the phone was checked."
    )


class CardLinkSerializer(serializers.Serializer[Any]):
    card_type = serializers.ChoiceField(CardType.choices)
    number = serializers.CharField()
    card_code = serializers.CharField()
    name = serializers.CharField(required=False, allow_blank=True, max_length=50)


class PrizeAccountSerializer(serializers.Serializer[Any]):
    institution = serializers.CharField(help_text="Of a bank or an e-payment provider.")
    account = serializers.CharField()
    phone = serializers.CharField()


class NewCodeSerializer(serializers.Serializer[Any]):
    new_code = serializers.CharField()


class HostedPageSerializer(serializers.Serializer[Any]):
    page = serializers.ChoiceField(["link", "account", "donate"])
    love_code = serializers.CharField(required=False, help_text="For `donate`.")
    month = DayField(required=False, help_text="For `donate`: any day of the invoices' month.")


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
    write_permission = Permission.EINVOICE_PREPARE
    queryset = Carrier.objects.prefetch_related("cards")
    serializer_class = CarrierSerializer
    filterset_class = CarrierFilters

    @extend_schema(request=CarrierAddSerializer, responses={201: CarrierSerializer})
    def create(self, request: Request) -> Response:
        """Add a barcode. Poll it while `is_syncing`; a wrong code leaves it `paused`."""
        data = self.validated(CarrierAddSerializer)
        return self.respond(carriers.add_carrier(**data, by=self.actor), 201)

    @extend_schema(request=CarrierByPhoneSerializer, responses={201: CarrierSerializer})
    @action(detail=False, methods=["post"], url_path="add-by-phone", atomic=False)
    def add_by_phone(self, request: Request) -> Response:
        """Have the platform find the barcode of a phone number and code, and add it."""
        data = self.validated(CarrierByPhoneSerializer)
        return self.respond(carriers.add_by_phone(**data, by=self.actor), 201)

    @extend_schema(request=MobileBarcodeSerializer)
    @action(detail=False, methods=["post"], write_permission=Permission.EINVOICE_VIEW)
    def find(self, request: Request) -> Response:
        """Find a carrier by its barcode. A POST, so that the barcode stays out of logs."""
        barcode = self.validated(MobileBarcodeSerializer)["barcode"]
        return self.respond(get_object_or_404(with_barcode(barcode)))

    @queues_a_change(CarrierRegistrationSerializer)
    @action(detail=False, methods=["post"])
    def register(self, request: Request) -> Response:
        """Register a new barcode. When the request is `done`, it names the carrier."""
        data = self.validated(CarrierRegistrationSerializer)
        return accepted(changes.register(**data, by=self.actor))

    @extend_schema(request=None, responses=HandOffSerializer)
    @action(detail=False, methods=["post"], url_path="hosted-registration")
    def hosted_registration(self, request: Request) -> Response:
        """The form that opens the platform's own registration page."""
        return Response(HandOffSerializer(carriers.hand_off(page="register", by=self.actor)).data)

    @extend_schema(request=HostedPageSerializer, responses=HandOffSerializer)
    @action(detail=True, methods=["post"], url_path="hand-off")
    def hand_off(self, request: Request, pk: str) -> Response:
        """The form that opens a hosted page. It holds the code, so needs `personal_data.reveal`."""
        carrier, data = self.get_object(), self.validated(HostedPageSerializer)
        form = carriers.hand_off(carrier=carrier, **data, by=self.actor)
        return Response(HandOffSerializer(form).data)

    @extend_schema(request=None, responses={202: CarrierSerializer})
    @action(detail=True, methods=["post"])
    def sync(self, request: Request, pk: str) -> Response:
        """List every month again, now."""
        carrier = self.get_object()
        carriers.sync_now(carrier=carrier, by=self.actor)
        return self.respond(carrier, 202)

    @extend_schema(request=VerificationCodeSerializer, responses={202: CarrierSerializer})
    @action(detail=True, methods=["post"], url_path="enter-code")
    def enter_code(self, request: Request, pk: str) -> Response:
        """Give the code that the customer has now. This changes nothing on the platform."""
        carrier, data = self.get_object(), self.validated(VerificationCodeSerializer)
        carriers.enter_code(carrier=carrier, **data, by=self.actor)
        return self.respond(carrier, 202)

    @queues_a_change(NewCodeSerializer)
    @action(detail=True, methods=["post"], url_path="change-code")
    def change_code(self, request: Request, pk: str) -> Response:
        """Change the verification code on the platform."""
        return self._queue(changes.change_code, NewCodeSerializer)

    @queues_a_change(CarrierContactSerializer)
    @action(detail=True, methods=["post"], url_path="reset-code")
    def reset_code(self, request: Request, pk: str) -> Response:
        """Have the platform send the customer a new code."""
        return self._queue(changes.reset_code, CarrierContactSerializer)

    @queues_a_change(CardLinkSerializer)
    @action(detail=True, methods=["post"], url_path="link-card")
    def link_card(self, request: Request, pk: str) -> Response:
        """Link a card, or another barcode, to this barcode."""
        return self._queue(changes.link_card, CardLinkSerializer)

    @queues_a_change(PrizeAccountSerializer)
    @action(detail=True, methods=["post"], url_path="bind-account")
    def bind_account(self, request: Request, pk: str) -> Response:
        """Bind the customer's own account. `prize_account_date` is then its first draw."""
        return self._queue(changes.bind_account, PrizeAccountSerializer)

    @extend_schema(request=None, responses={204: None})
    @action(detail=True, methods=["post"])
    def remove(self, request: Request, pk: str) -> Response:
        """Delete the carrier with its code, cards, invoices and requests."""
        carriers.remove_carrier(carrier=self.get_object(), by=self.actor)
        return Response(status=204)

    @extend_schema(responses={(200, "image/png"): OpenApiTypes.BINARY})
    @action(detail=True)
    def barcode(self, request: Request, pk: str) -> HttpResponse:
        """The barcode in Code 39. Also needs `personal_data.reveal`."""
        picture = carriers.draw_barcode(carrier=self.get_object(), by=self.actor)
        return HttpResponse(picture, "image/png")

    def _queue(self, ask: Any, shape: type[serializers.Serializer[Any]]) -> Response:
        return accepted(ask(carrier=self.get_object(), **self.validated(shape), by=self.actor))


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
    write_permission = Permission.EINVOICE_PREPARE
    queryset = Connection.objects.all()
    serializer_class = InvoiceConnectionSerializer

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], atomic=False)
    def test(self, request: Request, pk: str) -> Response:
        """Test the AppID and the key. Success lifts a suspension."""
        connection = self.get_object()
        settings.try_connection(connection=connection, by=self.actor)
        return self.respond(connection)
