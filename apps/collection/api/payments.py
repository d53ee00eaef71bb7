from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.collection import routes
from apps.collection.api.accounts import VirtualAccountSerializer
from apps.collection.api.fields import BankDateField, BankTimeField, SignedAmountField
from apps.collection.filters import PaymentFilters
from apps.collection.models import Channel, Direction, Payment
from apps.collection.selectors.accounts import suggestions_for
from apps.collection.selectors.balances import collections_up_to
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.selectors.payments import NEWEST_FIRST, payments
from apps.collection.services import intake
from apps.collection.services.booking import MOST_ITEMISED, Verdict
from apps.declarations.inputs import UploadSerializer
from apps.rest.fields import MaskedField
from apps.rest.views import ApiViewSet
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import ConflictError
from apps.tenancy.roles import Permission
from apps.transport.api import IncomingFileSerializer, UploadViewSet


class PaymentSerializer(serializers.ModelSerializer[Payment]):
    number = serializers.CharField(
        source="shown_number",
        allow_null=True,
        help_text="The virtual account that was paid, masked if it may hold an ID number.",
    )
    summary = serializers.CharField(source="line.summary", allow_null=True)
    payer_bank = serializers.CharField(allow_null=True)
    payer_account = MaskedField(allow_null=True)

    class Meta:
        model = Payment
        fields = [
            "id",
            "merchant",
            "real_account",
            "virtual_account",
            "number",
            "direction",
            "amount",
            "outcome",
            "is_late",
            "occurred_at",
            "booking_date",
            "sequence",
            "balance",
            "channel",
            "summary",
            "payer_bank",
            "payer_account",
            "source",
            "is_on_statement",
            "created_at",
        ]


class BankLineSerializer(serializers.Serializer[Any]):
    """A line of a real account, with the values that its statement will show."""

    real_account = serializers.RegexField(
        r"^[0-9]{13}$", required=False, help_text="May be left out with a virtual account."
    )
    virtual_account = serializers.RegexField(
        r"^[0-9]{5}([0-9]{1,11}|[A-Z][0-9]{9})$", required=False, allow_blank=True, allow_null=True
    )
    direction = serializers.ChoiceField(Direction.choices, default=Direction.CREDIT.value)
    amount = SignedAmountField(help_text="Negative for a reversal.")
    occurred_at = BankTimeField(help_text="In Taipei time, unless it has an offset.")
    sequence = serializers.IntegerField(
        min_value=0, max_value=99_999, help_text="資料筆序. With the time, it identifies the line."
    )
    booking_date = BankDateField(required=False, help_text="From the cut-off, if left out.")
    balance = SignedAmountField(required=False)
    channel = serializers.ChoiceField(Channel.choices, required=False)
    fee = serializers.IntegerField(min_value=0, max_value=99, required=False)
    summary = serializers.CharField(required=False, help_text="At most 12 bytes of Big5.")
    remark = serializers.CharField(required=False, help_text="For a line with no virtual account.")
    payer_bank = serializers.RegexField(r"^[0-9]{3}$", required=False)
    payer_account = serializers.RegexField(r"^[0-9]{1,16}$", required=False)
    branch = serializers.CharField(max_length=4, required=False)

    def validate_payer_account(self, number: str) -> str:
        return number.zfill(16)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not (attrs.get("real_account") or attrs.get("virtual_account")):
            raise serializers.ValidationError(_("Give a real account or a virtual account."))
        return attrs


class BankLineBatchSerializer(serializers.Serializer[Any]):
    lines = serializers.ListField(
        child=BankLineSerializer(), min_length=1, max_length=MOST_ITEMISED
    )
    backfill = serializers.BooleanField(default=False, help_text="Tell no merchant.")


class BookedLineSerializer(serializers.Serializer[Any]):
    payment = serializers.UUIDField(source="payment_id")
    verdict = serializers.ChoiceField([verdict.value for verdict in Verdict])


class BookedBatchSerializer(serializers.Serializer[Any]):
    results = BookedLineSerializer(many=True)


class MatchSuggestionSerializer(serializers.Serializer[Any]):
    virtual_account = VirtualAccountSerializer()
    reason = serializers.CharField()


class CollectionsSerializer(serializers.Serializer[Any]):
    booking_date = serializers.DateField()
    today = serializers.IntegerField()
    count_today = serializers.IntegerField()
    this_month = serializers.IntegerField()
    by_day = serializers.DictField(child=serializers.IntegerField())


class PaymentViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Payment]):
    """What was booked, newest first. Unless an outcome is asked for, each dollar is listed once."""

    read_permission = Permission.COLLECTION_VIEW
    write_permission = Permission.COLLECTION_BOOK
    queryset = payments()
    serializer_class = PaymentSerializer
    filterset_class = PaymentFilters
    ordering = NEWEST_FIRST
    atomic = False  # A conflict is answered 409, and must still be kept.

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset if self.detail else super().filter_queryset(queryset)

    @extend_schema(
        request=BankLineSerializer, responses={201: PaymentSerializer, 200: PaymentSerializer}
    )
    def create(self, request: Request) -> Response:
        """Book a line: 201 if it is new, 200 if it was booked before, 409 if it conflicts."""
        item = intake.book_line(**self.validated(BankLineSerializer))
        if item.verdict == Verdict.CONFLICT:
            raise ConflictError(
                Phrase("This line is booked with other content. It was passed to staff, unbooked.")
            )
        status = 201 if item.verdict == Verdict.BOOKED else 200
        return self.respond(payments().get(pk=item.payment_id), status)

    @extend_schema(request=BankLineBatchSerializer, responses=BookedBatchSerializer)
    @action(detail=False, methods=["post"])
    def batch(self, request: Request) -> Response:
        """Book up to 1,000 lines. If one is refused, none is booked. Results follow their order."""
        data = self.validated(BankLineBatchSerializer)
        items = intake.book_lines(data["lines"], notify=not data["backfill"])
        return Response(BookedBatchSerializer({"results": items}).data)

    @extend_schema(responses=MatchSuggestionSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def suggestions(self, request: Request, pk: str) -> Response:
        """The virtual accounts to which unmatched money may belong, likeliest first."""
        found = suggestions_for(self.get_object())
        rows: Any = [{"virtual_account": account, "reason": why} for account, why in found]
        return Response(MatchSuggestionSerializer(rows, many=True).data)

    @extend_schema(responses=CollectionsSerializer)
    @action(detail=False)
    def totals(self, request: Request) -> Response:
        """What was collected today, this month, and on each of the last 30 booking dates."""
        return Response(CollectionsSerializer(collections_up_to(current_booking_date())).data)


class StatementUploadSerializer(UploadSerializer):
    backfill = serializers.BooleanField(default=False, help_text="Tell no merchant.")


@extend_schema_view(
    create=extend_schema(
        request={"multipart/form-data": StatementUploadSerializer},
        responses={202: IncomingFileSerializer, 200: IncomingFileSerializer},
    )
)
class StatementViewSet(UploadViewSet):
    """Statement files from core banking. A file is booked whole or not at all."""

    write_permission = Permission.COLLECTION_BOOK
    route = routes.STATEMENTS
    upload_serializer = StatementUploadSerializer
