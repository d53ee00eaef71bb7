from io import BytesIO
from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.collection.api.fields import BankDateField, SignedAmountField
from apps.collection.filters import MerchantFilters
from apps.collection.models import RealAccount, Scheme, Timetable
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services import schemes, telling, timetables
from apps.declarations.inputs import IdField, MerchantField
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission
from apps.transport.api import DeliverySerializer


class TimetableSerializer(serializers.ModelSerializer[Timetable]):
    class Meta:
        model = Timetable
        fields = ["every_hours", "minute", "next_file_at"]
        read_only_fields = ["next_file_at"]
        extra_kwargs = {"every_hours": {"default": 2}, "minute": {"default": 15, "max_value": 59}}


class RealAccountSerializer(serializers.ModelSerializer[RealAccount]):
    merchant = MerchantField()
    opening_balance = SignedAmountField()
    opening_date = BankDateField(help_text="The opening balance is that before this date.")
    timetable = TimetableSerializer(read_only=True)

    class Meta:
        model = RealAccount
        fields = ["id", "merchant", "number", "opening_balance", "opening_date", "timetable"]


class SchemeChangeSerializer(serializers.ModelSerializer[Scheme]):
    class Meta:
        model = Scheme
        fields = ["name", "channels"]


class SchemeSerializer(serializers.ModelSerializer[Scheme]):
    real_account = IdField(queryset=RealAccount.objects.all())
    reference_length = serializers.IntegerField(
        required=False, help_text="6 to 10, without the check digit. An ID number fixes it."
    )

    class Meta:
        model = Scheme
        fields = [
            "id",
            "merchant",
            "real_account",
            "name",
            "company_code",
            "reference_length",
            "check_mode",
            "channels",
        ]
        read_only_fields = ["merchant"]


class BookingDatesSerializer(serializers.Serializer[Any]):
    since = BankDateField(default=current_booking_date, help_text="Today's, if left out.")
    until = BankDateField(default=current_booking_date, help_text="Today's, if left out.")


class RealAccountViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[RealAccount]):
    """Merchants' deposit accounts, and their statements."""

    read_permission = Permission.COLLECTION_VIEW
    write_permission = Permission.COLLECTION_BOOK
    queryset = RealAccount.objects.select_related("timetable")
    serializer_class = RealAccountSerializer
    filterset_class = MerchantFilters

    @extend_schema(responses={201: RealAccountSerializer})
    def create(self, request: Request) -> Response:
        """Add a real account, with its ledger accounts and opening balance."""
        data = self.validated(RealAccountSerializer)
        return self.respond(schemes.open_real_account(**data, by=self.actor), 201)

    @extend_schema(request=TimetableSerializer)
    @action(detail=True, methods=["post"], write_permission=Permission.COLLECTION_ISSUE)
    def timetable(self, request: Request, pk: str) -> Response:
        """Choose when the scheduled file is sent."""
        account = self.get_object()
        data = self.validated(TimetableSerializer)
        timetables.change(timetable=account.timetable, **data, by=self.actor)
        return self.respond(account)

    @extend_schema(
        parameters=[BookingDatesSerializer],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True)
    def statement(self, request: Request, pk: str) -> FileResponse:
        """The Big5 file of 附件三. It also needs the permission `personal_data.reveal`."""
        name, content = telling.download_statement(**self._period(), by=self.actor)
        return FileResponse(content, as_attachment=True, filename=name)

    @extend_schema(
        parameters=[BookingDatesSerializer],
        responses={(200, "application/pdf"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path="printed-statement")
    def printed_statement(self, request: Request, pk: str) -> FileResponse:
        """The statement as a PDF."""
        name, content = telling.print_statement(**self._period())
        return FileResponse(BytesIO(content), as_attachment=True, filename=name)

    @extend_schema(request=BookingDatesSerializer, responses={202: DeliverySerializer})
    @action(detail=True, methods=["post"], write_permission=Permission.OUTBOX_OPERATE)
    def fax(self, request: Request, pk: str) -> Response:
        """Mail the printed statement to the merchant's fax gateway."""
        account, dates = self.get_object(), self.validated(BookingDatesSerializer)
        delivery = telling.fax_statement(real_account=account, **dates, by=self.actor)
        return Response(DeliverySerializer(delivery).data, 202)

    def _period(self) -> dict[str, Any]:
        account, dates = self.get_object(), BookingDatesSerializer(data=self.request.query_params)
        dates.is_valid(raise_exception=True)
        return {"real_account": account, **dates.validated_data}


class SchemeViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Scheme]):
    """How the virtual accounts under each company code are numbered."""

    read_permission = Permission.COLLECTION_VIEW
    write_permission = Permission.COLLECTION_BOOK
    queryset = Scheme.objects.all()
    serializer_class = SchemeSerializer
    filterset_class = MerchantFilters

    @extend_schema(responses={201: SchemeSerializer})
    def create(self, request: Request) -> Response:
        """Add a scheme that pays into a real account."""
        data = self.validated(SchemeSerializer)
        return self.respond(schemes.add_scheme(**data, by=self.actor), 201)

    @extend_schema(request=SchemeChangeSerializer)
    @action(detail=True, methods=["post"])
    def change(self, request: Request, pk: str) -> Response:
        """Change the name and the channels."""
        scheme = self.get_object()
        schemes.change_scheme(
            scheme=scheme, **self.validated(SchemeChangeSerializer), by=self.actor
        )
        return self.respond(scheme)
