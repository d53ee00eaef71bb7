from typing import Any

from django.db.models import QuerySet
from rest_framework import mixins, serializers

from apps.collection.api.payments import PaymentSerializer
from apps.collection.filters import AllocationFilters, ConflictFilters, ReconciliationFilters
from apps.collection.inputs import AllocationSerializer
from apps.collection.models import (
    Allocation,
    Conflict,
    ExpectedCredit,
    RealAccount,
)
from apps.collection.selectors.reconciliation import Agreement, accounts_on, date_asked, reconcile
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class ConflictSerializer(serializers.ModelSerializer[Conflict]):
    number = serializers.CharField(source="shown_number", allow_null=True)

    class Meta:
        model = Conflict
        fields = [
            "id",
            "payment",
            "state",
            "cause",
            "remedy",
            "remedy_in_force",
            "is_contradicted",
            "booked_as",
            "source",
            "number",
            "direction",
            "amount",
            "occurred_at",
            "booking_date",
            "sequence",
            "balance",
        ]


class ExpectedCreditSerializer(serializers.ModelSerializer[ExpectedCredit]):
    class Meta:
        model = ExpectedCredit
        fields = ["id", "amount", "booking_date"]


class ReconciliationSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField(source="real_account.id", help_text="The real account's.")
    number = serializers.CharField(source="real_account.number")
    booking_date = serializers.DateField()
    agreement = serializers.ChoiceField(Agreement.choices)
    statement_balance = serializers.IntegerField(allow_null=True)
    ledger_balance = serializers.IntegerField()
    difference = serializers.IntegerField(allow_null=True)
    statement_lines = serializers.IntegerField(help_text="Booked lines that a statement has shown.")
    booked_lines = serializers.IntegerField()
    conflicts = serializers.IntegerField()

    def to_representation(self, instance: RealAccount) -> dict[str, Any]:
        return super().to_representation(reconcile(instance))


class ReconciliationDetailSerializer(ReconciliationSerializer):
    difference_brought_forward = serializers.IntegerField(allow_null=True)
    not_on_the_statement = PaymentSerializer(many=True, help_text="The latest 200.")
    undecided = ConflictSerializer(many=True)
    credits_awaited = ExpectedCreditSerializer(many=True)


class AllocationViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Allocation]):
    """Proposals for where money belongs. A checker approves them in the portal."""

    read_permission = Permission.LEDGER_VIEW
    queryset = Allocation.objects.prefetch_related("parts")
    serializer_class = AllocationSerializer
    filterset_class = AllocationFilters


class ConflictViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Conflict]):
    """Lines that clash with a booked one and were left unbooked, and proposals to void."""

    read_permission = Permission.LEDGER_VIEW
    queryset = Conflict.objects.all()
    serializer_class = ConflictSerializer
    filterset_class = ConflictFilters


class ReconciliationViewSet(
    mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[RealAccount]
):
    """Each real account's statement against the ledger, on `day` or the last day with one."""

    read_permission = Permission.LEDGER_VIEW
    queryset = RealAccount.objects.all()
    filterset_class = ReconciliationFilters
    ordering = ("number",)

    def get_queryset(self) -> QuerySet[RealAccount]:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset()
        return accounts_on(date_asked(self.request.query_params.get("day", "")))

    def get_serializer_class(self) -> type[ReconciliationSerializer]:
        return ReconciliationDetailSerializer if self.detail else ReconciliationSerializer
