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
from apps.ach.models import Batch, BatchKind, InwardDebit, Nature, UnmatchedReply, Verification
from apps.ach.selectors.batches import credits_for
from apps.ach.services import batches, decisions, inward, unmatched, verifications
from apps.declarations.inputs import IdField, ReasonSerializer
from apps.rest.views import ApiViewSet, M
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import active_merchants
from apps.transport.api import UploadViewSet
from apps.transport.downloads import download


class GatheringSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(BatchKind.choices)


class VerdictSerializer(serializers.Serializer[Any]):
    code = serializers.ChoiceField(verifications.REPLY_CODES)
    account_nature = serializers.ChoiceField(
        Nature.choices, required=False, help_text="When an old gas mandate (O, 585) is accepted."
    )
    merchant = IdField(
        queryset=active_merchants(), required=False, help_text="When an H fits several merchants."
    )


class DepositorSerializer(serializers.Serializer[Any]):
    payer_id = serializers.CharField()
    payer_account = serializers.CharField()
    user_number = serializers.CharField()


class _ExchangeViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[M]):
    read_permission = Permission.ACH_EXCHANGE_VIEW
    write_permission = Permission.ACH_EXCHANGE


class BatchViewSet(_ExchangeViewSet[Batch]):
    """Files for the clearing house. A checker approves each in the portal."""

    queryset = Batch.objects.select_related("file")
    serializer_class = AchBatchSerializer
    filterset_class = BatchFilters

    @extend_schema(request=GatheringSerializer, responses={201: AchBatchSerializer})
    def create(self, request: Request) -> Response:
        """Gather what waits, without waiting for the cut-off."""
        return self.respond(
            batches.gather(**self.validated(GatheringSerializer), by=self.actor), 201
        )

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

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], url_path="sent-by-hand")
    def sent_by_hand(self, request: Request, pk: str) -> Response:
        """Record that the file was sent some other way. The portal will not send it."""
        return self._with_reason(batches.mark_sent_by_hand)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Break up a batch that has not gone. Its entries wait for another."""
        return self._with_reason(batches.withdraw)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def settle(self, request: Request, pk: str) -> Response:
        """Ask a checker to confirm that the unanswered debits were paid."""
        return self._with_reason(decisions.propose_settlement)

    @extend_schema(responses=BatchCreditSerializer(many=True))
    @action(detail=True, pagination_class=None, filterset_class=None)
    def credits(self, request: Request, pk: str) -> Response:
        """The sums that core banking moves for the debits. `payment` is null until it has."""
        return Response(BatchCreditSerializer(credits_for(self.get_object()), many=True).data)

    def _with_reason(self, service: Any) -> Response:
        batch = self.get_object()
        service(batch=batch, **self.validated(ReasonSerializer), by=self.actor)
        return self.respond(batch)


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

    @extend_schema(request=VerdictSerializer)
    @action(detail=True, methods=["post"])
    def answer(self, request: Request, pk: str) -> Response:
        """Give the reply code. It goes back in the next file of replies that a checker approves."""
        verification = self.get_object()
        verdict = self.validated(VerdictSerializer)
        verifications.answer(verification=verification, **verdict, by=self.actor)
        return self.respond(verification)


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

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def close(self, request: Request, pk: str) -> Response:
        """Take it off the queue, saying what was found."""
        reply = self.get_object()
        unmatched.close(reply=reply, **self.validated(ReasonSerializer), by=self.actor)
        return self.respond(reply)


class AchFileViewSet(UploadViewSet):
    """Files of requests, replies, debits and returns from the clearing house."""

    route = routes.CLEARING_HOUSE
    read_permission = Permission.ACH_EXCHANGE_VIEW
    write_permission = Permission.ACH_EXCHANGE
