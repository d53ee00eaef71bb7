from io import BytesIO
from typing import Any

from django.http import FileResponse, Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.collection.filters import VirtualAccountFilters
from apps.collection.models import AccountState, Channel, VirtualAccount
from apps.collection.selectors.accounts import find_account
from apps.collection.selectors.checks import Objection, objection_to
from apps.collection.services import statements_and_slips
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class VirtualAccountSerializer(serializers.ModelSerializer[VirtualAccount]):
    number = serializers.CharField(
        source="__str__", help_text="Masked if it holds an ID number, except as it is issued."
    )
    state = serializers.ChoiceField(AccountState.choices)
    outstanding = serializers.IntegerField()
    is_overdue = serializers.BooleanField()

    class Meta:
        model = VirtualAccount
        fields = [
            "id",
            "number",
            "merchant",
            "scheme",
            "payer_name",
            "description",
            "amount",
            "paid",
            "outstanding",
            "state",
            "is_overdue",
            "due_date",
            "expiry_date",
            "created_at",
        ]


class IssuedAccountSerializer(VirtualAccountSerializer):
    number = serializers.CharField(help_text="Whole, even if it holds an ID number.")


class AccountNumberSerializer(serializers.Serializer[Any]):
    virtual_account = serializers.CharField(max_length=40)


class PaymentCheckSerializer(AccountNumberSerializer):
    amount = serializers.IntegerField(min_value=1)
    channel = serializers.ChoiceField(Channel.choices)


class PaymentCheckAnswerSerializer(serializers.Serializer[Any]):
    acceptable = serializers.BooleanField()
    reason = serializers.ChoiceField(Objection.choices, allow_null=True)
    message = serializers.CharField(allow_null=True, help_text="For the payer's screen.")


class VirtualAccountViewSet(
    mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[VirtualAccount]
):
    """Bills, which have an amount, and standing accounts, which have none."""

    read_permission = Permission.COLLECTION_VIEW
    queryset = VirtualAccount.objects.all()
    serializer_class = VirtualAccountSerializer
    filterset_class = VirtualAccountFilters

    @extend_schema(request=AccountNumberSerializer)
    @action(detail=False, methods=["post"], write_permission=Permission.COLLECTION_VIEW)
    def find(self, request: Request) -> Response:
        """Find an account by its number. A POST, since the number may hold an ID number."""
        if account := find_account(self.validated(AccountNumberSerializer)["virtual_account"]):
            return self.respond(account)
        raise Http404

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def slip(self, request: Request, pk: str) -> FileResponse:
        """The payment slip. One that shows an ID number also needs `personal_data.reveal`."""
        slip = statements_and_slips.print_slip(account=self.get_object(), by=self.actor)
        return FileResponse(BytesIO(slip), filename="slip.pdf")


class PaymentCheckViewSet(ApiViewSet[VirtualAccount]):
    """The check service."""

    read_permission = write_permission = Permission.COLLECTION_VIEW
    serializer_class = PaymentCheckSerializer

    @extend_schema(responses={200: PaymentCheckAnswerSerializer})
    def create(self, request: Request) -> Response:
        """Ask whether to accept a payment that is about to be made. Nothing is recorded."""
        objection = objection_to(**self.validated(PaymentCheckSerializer))
        message = objection.label if objection else None
        answer = {"acceptable": objection is None, "reason": objection, "message": message}
        return Response(PaymentCheckAnswerSerializer(answer).data)
