from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.ach import routes
from apps.ach.api.serializers import (
    AchBatchSerializer,
    BatchCreditSerializer,
    InwardDebitSerializer,
    UnmatchedReplySerializer,
    VerificationSerializer,
)
from apps.ach.filters import (
    BatchFilters,
    InwardDebitFilters,
    UnmatchedReplyFilters,
    VerificationFilters,
)
from apps.ach.models import Batch, InwardDebit, UnmatchedReply, Verification
from apps.ach.selectors.batches import credits_for
from apps.ach.services import batches, inward, verifications
from apps.rest.views import ApiViewSet, M
from apps.tenancy.roles import Permission
from apps.transport.api import IncomingFileViewSet
from apps.transport.downloads import download


class DepositorSerializer(serializers.Serializer[Any]):
    payer_id = serializers.CharField()
    payer_account = serializers.CharField()
    user_number = serializers.CharField()


class _ExchangeViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[M]):
    read_permission = Permission.ACH_EXCHANGE_VIEW


class BatchViewSet(_ExchangeViewSet[Batch]):
    """Files for the clearing house. A checker approves each in the portal."""

    queryset = Batch.objects.select_related("file")
    serializer_class = AchBatchSerializer
    filterset_class = BatchFilters

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        """The approved file. Also needs `personal_data.reveal`.

        A file that has not gone becomes unconfirmed, and the portal will not send it. One that is
        held, or is being sent, is refused.
        """
        batch = self.get_object()
        if batch.file_to_send:
            batches.hand_out(batch=batch, by=self.actor)
        return download(batch.file_to_send, of=batch, by=self.actor)

    @extend_schema(responses=BatchCreditSerializer(many=True))
    @action(detail=True, pagination_class=None, filterset_class=None)
    def credits(self, request: Request, pk: str) -> Response:
        """The sums that core banking moves for the debits. `payment` is null until it has."""
        return Response(BatchCreditSerializer(credits_for(self.get_object()), many=True).data)


class VerificationViewSet(_ExchangeViewSet[Verification]):
    """Other banks' requests. Those in the state `open` wait for a reply code."""

    queryset = Verification.objects.all()
    serializer_class = VerificationSerializer
    filterset_class = VerificationFilters

    @extend_schema(responses=DepositorSerializer)
    @action(detail=True)
    def depositor(self, request: Request, pk: str) -> Response:
        """The numbers in full, to verify against. Also needs `personal_data.reveal`."""
        record = verifications.reveal(verification=self.get_object(), by=self.actor)
        return Response(DepositorSerializer(record).data)


class InwardDebitViewSet(_ExchangeViewSet[InwardDebit]):
    """Other banks' debits to this bank's depositors. Core banking applies them, not the portal."""

    queryset = InwardDebit.objects.all()
    serializer_class = InwardDebitSerializer
    filterset_class = InwardDebitFilters

    @extend_schema(responses=DepositorSerializer)
    @action(detail=True)
    def depositor(self, request: Request, pk: str) -> Response:
        """The numbers in full. Also needs `personal_data.reveal`."""
        debit = inward.reveal(debit=self.get_object(), by=self.actor)
        return Response(DepositorSerializer(debit).data)


class UnmatchedReplyViewSet(_ExchangeViewSet[UnmatchedReply]):
    """Replies and returns that changed nothing."""

    queryset = UnmatchedReply.objects.all()
    serializer_class = UnmatchedReplySerializer
    filterset_class = UnmatchedReplyFilters


class AchFileViewSet(IncomingFileViewSet):
    """Files of requests, replies, debits and returns from the clearing house."""

    queryset = IncomingFileViewSet.queryset.filter(route=routes.CLEARING_HOUSE.key)
    read_permission = Permission.ACH_EXCHANGE_VIEW
