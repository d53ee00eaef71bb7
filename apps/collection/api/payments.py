from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.collection import routes
from apps.collection.api.accounts import VirtualAccountSerializer
from apps.collection.filters import PaymentFilters
from apps.collection.models import Payment
from apps.collection.selectors.accounts import suggestions_for
from apps.collection.selectors.balances import collections_up_to
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.selectors.payments import NEWEST_FIRST, payments
from apps.collection.services.booking import Verdict
from apps.rest.fields import MaskedField
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission
from apps.transport.api import IncomingFileViewSet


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
    queryset = payments()
    serializer_class = PaymentSerializer
    filterset_class = PaymentFilters
    ordering = NEWEST_FIRST

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset if self.detail else super().filter_queryset(queryset)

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


class StatementViewSet(IncomingFileViewSet):
    """Statement files from core banking. A file is booked whole or not at all."""

    queryset = IncomingFileViewSet.queryset.filter(route=routes.STATEMENTS.key)
