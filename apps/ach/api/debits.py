from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.ach import importers
from apps.ach.api.serializers import DebitSerializer
from apps.ach.filters import DebitFilters
from apps.ach.models import Debit, Mandate
from apps.ach.services import debits, reinstating, settlement
from apps.collection.models import VirtualAccount
from apps.declarations.inputs import IdField, ReasonSerializer
from apps.imports.api import ImportViewSet
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class PresentationSerializer(serializers.Serializer[Any]):
    earliest_date = serializers.DateField(
        required=False, allow_null=True, help_text="The payer is not debited before this day."
    )


class DebitEntrySerializer(PresentationSerializer):
    mandate = IdField(queryset=Mandate.objects.all())
    bill = IdField(queryset=VirtualAccount.objects.all())
    amount = serializers.IntegerField(required=False, help_text="Left out: all that is owed.")


class DebitReturnSerializer(ReasonSerializer):
    code = serializers.CharField(max_length=2)


class DebitViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Debit]):
    """Bills that are collected under a mandate."""

    read_permission = Permission.ACH_VIEW
    write_permission = Permission.ACH_PREPARE
    queryset = Debit.objects.all()
    serializer_class = DebitSerializer
    filterset_class = DebitFilters

    @extend_schema(request=DebitEntrySerializer, responses={201: DebitSerializer})
    def create(self, request: Request) -> Response:
        """Debit a bill in the next batch."""
        debit = debits.request_debit(**self.validated(DebitEntrySerializer), by=self.actor)
        return self.respond(debit, 201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take back a debit whose batch has not been approved."""
        debit = self.get_object()
        debits.withdraw(debit=debit, by=self.actor)
        return self.respond(debit)

    @extend_schema(request=PresentationSerializer, responses={201: DebitSerializer})
    @action(detail=True, methods=["post"], url_path="present-again")
    def present_again(self, request: Request, pk: str) -> Response:
        """Make a new debit of one that failed."""
        failed = self.get_object()
        terms = self.validated(PresentationSerializer)
        return self.respond(debits.present_again(debit=failed, **terms, by=self.actor), 201)

    @extend_schema(request=DebitReturnSerializer)
    @action(
        detail=True,
        methods=["post"],
        url_path="record-return",
        write_permission=Permission.ACH_EXCHANGE,
    )
    def record_return(self, request: Request, pk: str) -> Response:
        """Record a return that was reported other than by file, however late."""
        debit = self.get_object()
        settlement.record_return(
            debit=debit, **self.validated(DebitReturnSerializer), by=self.actor
        )
        return self.respond(debit)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], write_permission=Permission.ACH_EXCHANGE)
    def reinstate(self, request: Request, pk: str) -> Response:
        """Ask a checker to undo a return, because the payer was debited after all."""
        debit = self.get_object()
        reinstating.propose(debit=debit, **self.validated(ReasonSerializer), by=self.actor)
        return self.respond(debit)


class DebitImportViewSet(ImportViewSet):
    """Debits from a spreadsheet of user numbers and virtual accounts."""

    importer = importers.DEBITS
