from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.collection.api.fields import SignedAmountField
from apps.collection.api.payments import PaymentSerializer
from apps.collection.filters import AllocationFilters, ConflictFilters, ReconciliationFilters
from apps.collection.models import (
    Allocation,
    AllocationPart,
    Conflict,
    ExpectedCredit,
    Payment,
    RealAccount,
    Remedy,
    VirtualAccount,
)
from apps.collection.selectors.reconciliation import Agreement, accounts_on, date_asked, reconcile
from apps.collection.services import allocations, conflicts
from apps.declarations.inputs import IdField, ReasonSerializer
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class AllocationPartSerializer(serializers.ModelSerializer[AllocationPart]):
    virtual_account = IdField(source="account", queryset=VirtualAccount.objects.all())
    amount = SignedAmountField()

    class Meta:
        model = AllocationPart
        fields = ["virtual_account", "amount", "payment"]
        read_only_fields = ["payment"]


class AllocationSerializer(serializers.ModelSerializer[Allocation]):
    payment = IdField(queryset=Payment.objects.all())
    parts = AllocationPartSerializer(many=True, required=False)
    expected_credit = IdField(
        queryset=ExpectedCredit.objects.all(), required=False, allow_null=True
    )
    reason = serializers.CharField(max_length=500)

    class Meta:
        model = Allocation
        fields = [
            "id",
            "payment",
            "state",
            "parts",
            "remainder",
            "remainder_amount",
            "expected_credit",
            "reason",
            "created_at",
        ]
        read_only_fields = ["state", "remainder_amount"]
        validators: list[Any] = []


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


class ConflictRemedySerializer(ReasonSerializer):
    remedy = serializers.ChoiceField(Remedy.choices)


class PaymentDisputeSerializer(ReasonSerializer):
    payment = IdField(queryset=Payment.objects.all())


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
    write_permission = Permission.COLLECTION_BOOK
    queryset = Allocation.objects.prefetch_related("parts")
    serializer_class = AllocationSerializer
    filterset_class = AllocationFilters

    @extend_schema(responses={201: AllocationSerializer})
    def create(self, request: Request) -> Response:
        """Propose to match, split, refund or move a payment. `remainder` says what any rest is.

        Approving it undoes what was decided before. The remainder `unmatched` does only that.
        """
        data = self.validated(AllocationSerializer)
        parts = [(part["account"], part["amount"]) for part in data.pop("parts", ())]
        return self.respond(allocations.propose(**data, parts=parts, by=self.actor), 201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take a proposal back before it is decided."""
        allocation = self.get_object()
        allocations.withdraw(allocation=allocation, by=self.actor)
        return self.respond(allocation)


class ConflictViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Conflict]):
    """Lines that clash with a booked one and were left unbooked, and proposals to void."""

    read_permission = Permission.LEDGER_VIEW
    write_permission = Permission.COLLECTION_BOOK
    queryset = Conflict.objects.all()
    serializer_class = ConflictSerializer
    filterset_class = ConflictFilters

    @extend_schema(request=PaymentDisputeSerializer, responses={201: ConflictSerializer})
    def create(self, request: Request) -> Response:
        """Propose to void a payment that no statement has shown."""
        data = self.validated(PaymentDisputeSerializer)
        return self.respond(conflicts.dispute(**data, by=self.actor), 201)

    @extend_schema(request=ConflictRemedySerializer)
    @action(detail=True, methods=["post"])
    def propose(self, request: Request, pk: str) -> Response:
        """Put a remedy before the checkers. It replaces any that is in force."""
        conflict = self.get_object()
        data = self.validated(ConflictRemedySerializer)
        conflicts.propose(conflict=conflict, **data, by=self.actor)
        return self.respond(conflict)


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
