from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.einvoice.filters import DrawFilters, InvoiceFilters, WinnerFilters
from apps.einvoice.formats import periods
from apps.einvoice.inputs import CharityQuerySerializer
from apps.einvoice.models import Draw, Invoice, InvoiceItem, Outcome
from apps.einvoice.routes import EXPORTS
from apps.einvoice.selectors import invoices as selectors
from apps.einvoice.services import carriers
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission
from apps.transport.api import IncomingFileViewSet

_MOST_SELLERS = 100


@extend_schema_field({"type": "string", "format": "decimal", "nullable": True})
class FigureField(serializers.ReadOnlyField):
    """An exact figure as text, without trailing zeros."""

    def to_representation(self, value: Any) -> str:
        return f"{value.normalize():f}"


class InvoiceItemSerializer(serializers.ModelSerializer[InvoiceItem]):
    quantity = FigureField()
    unit_price = FigureField()
    amount = FigureField()

    class Meta:
        model = InvoiceItem
        fields = ["name", "quantity", "unit_price", "amount"]


class InvoiceSerializer(serializers.ModelSerializer[Invoice]):
    number = serializers.CharField(source="shown_number", help_text="Donated, it ends in `***`.")
    amount = FigureField()
    currency = serializers.CharField(help_text="ISO 4217. `XXX` is a foreign one, not stated.")
    trouble = serializers.CharField(allow_null=True)
    outcome = serializers.ChoiceField(Outcome.choices)
    is_for_business = serializers.BooleanField(help_text="Even where `buyer` was not told.")
    is_proved = serializers.BooleanField(help_text="The platform has tied it to the customer.")
    why_not_a_winner = serializers.SerializerMethodField(help_text="While `outcome` is `unproved`.")
    draw_date = serializers.DateField()
    first_claim_date = serializers.DateField(allow_null=True)
    last_claim_date = serializers.DateField(allow_null=True)
    items = InvoiceItemSerializer(many=True)

    class Meta:
        model = Invoice
        fields = [
            "id",
            "customer",
            "carrier",
            "source",
            "number",
            "period",
            "issue_date",
            "issue_time",
            "amount",
            "currency",
            "seller",
            "seller_name",
            "seller_address",
            "buyer",
            "is_for_business",
            "state",
            "platform_status",
            "trouble",
            "detail_queries",
            "is_donatable",
            "love_code",
            "is_proved",
            "outcome",
            "why_not_a_winner",
            "draw_date",
            "prize",
            "prize_amount",
            "first_claim_date",
            "last_claim_date",
            "items",
        ]

    def get_why_not_a_winner(self, invoice: Invoice) -> str | None:
        return str(reason) if (reason := selectors.why_not_a_winner(invoice)) else None


class _SpentSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    total = FigureField()


class MonthSpendingSerializer(_SpentSerializer):
    month = serializers.DateField(help_text="Its first day.")


class SellerSpendingSerializer(_SpentSerializer):
    seller_name = serializers.CharField()


class SpendingSerializer(serializers.Serializer[Any]):
    months = MonthSpendingSerializer(many=True)
    sellers = SellerSpendingSerializer(many=True, help_text="The hundred largest.")


class WinnerViewSet(mixins.ListModelMixin, ApiViewSet[Invoice]):
    """The invoices that won, each with its prize and its time to claim."""

    read_permission = Permission.EINVOICE_VIEW
    queryset = selectors.winners().prefetch_related("items")
    serializer_class = InvoiceSerializer
    filterset_class = WinnerFilters


class InvoiceViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Invoice]):
    """Customers' invoices, from carriers, from paper and from the platform's exports."""

    read_permission = Permission.EINVOICE_VIEW
    queryset = selectors.invoices().prefetch_related("items")
    serializer_class = InvoiceSerializer
    filterset_class = InvoiceFilters

    @extend_schema(responses=SpendingSerializer, filters=True)
    @action(detail=False, pagination_class=None)
    def spending(self, request: Request) -> Response:
        """NT$ totals of the filtered invoices, without void, unknown and foreign ones."""
        chosen = self.filter_queryset(selectors.invoices())
        totals = {
            "months": selectors.spending(chosen, "month").order_by("month"),
            "sellers": selectors.spending(chosen, "seller_name").order_by("-total")[:_MOST_SELLERS],
        }
        return Response(SpendingSerializer(totals).data)


class InvoiceExportViewSet(IncomingFileViewSet):
    """The platform's exports of one customer's invoices. A file is applied whole or not at all."""

    read_permission = Permission.EINVOICE_VIEW
    queryset = IncomingFileViewSet.queryset.filter(route=EXPORTS.key)


class WinningNumbersSerializer(serializers.Serializer[Any]):
    special = serializers.ListField(child=serializers.CharField())
    grand = serializers.ListField(child=serializers.CharField())
    first = serializers.ListField(child=serializers.CharField())
    extra_sixth = serializers.ListField(child=serializers.CharField())
    amounts = serializers.DictField(child=serializers.IntegerField())


class DrawSerializer(serializers.ModelSerializer[Draw]):
    period = serializers.CharField(
        label=_("Period"), initial=lambda: periods.latest_drawn(timezone.localdate())
    )
    numbers = WinningNumbersSerializer(read_only=True)
    draw_date = serializers.DateField(read_only=True)
    first_claim_date = serializers.DateField(read_only=True)
    last_claim_date = serializers.DateField(read_only=True)

    class Meta:
        model = Draw
        fields = ["id", "period", "numbers", "draw_date", "first_claim_date", "last_claim_date"]


class DrawViewSet(mixins.ListModelMixin, ApiViewSet[Draw]):
    """Each period's winning numbers. They are fetched by themselves after every draw."""

    read_permission = Permission.EINVOICE_VIEW
    queryset = Draw.objects.all()
    serializer_class = DrawSerializer
    filterset_class = DrawFilters
    ordering = ("-period",)


class CharitySerializer(serializers.Serializer[Any]):
    love_code = serializers.CharField()
    business_number = serializers.CharField()
    name = serializers.CharField()
    short_name = serializers.CharField()


class LoveCodeViewSet(ApiViewSet[Invoice]):
    """The charities to which an invoice can be donated, as the platform lists them."""

    read_permission = Permission.EINVOICE_VIEW
    queryset = Invoice.objects.none()  # The schema needs one; the platform has the data.
    serializer_class = CharitySerializer
    pagination_class = None

    @extend_schema(parameters=[CharityQuerySerializer])
    def list(self, request: Request) -> Response:
        query = CharityQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        found: Any = carriers.find_charities(query.validated_data["q"])
        return Response(CharitySerializer(found, many=True).data)
