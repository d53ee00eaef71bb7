from io import BytesIO
from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request as Call
from rest_framework.response import Response

from apps.ach import importers
from apps.ach.api.serializers import (
    EnteredMandateSerializer,
    MandateRequestSerializer,
    MandateSerializer,
)
from apps.ach.filters import MandateFilters, RequestFilters
from apps.ach.models import Action, Mandate, Nature, Request
from apps.ach.selectors.mandates import mandates_known_by
from apps.ach.services import mandates, requests
from apps.declarations.inputs import MerchantField, ReasonSerializer
from apps.imports.api import ImportViewSet
from apps.rest.views import ApiViewSet
from apps.taiwan.typed import narrow
from apps.tenancy.roles import Permission
from apps.transport.downloads import download

_FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}
_MOST_FOUND = 100


class MandateTermsSerializer(serializers.Serializer[Any]):
    limit = serializers.IntegerField(required=False, allow_null=True, help_text="0 or null: none.")
    end_date = serializers.DateField(required=False, allow_null=True)


class _TypedRecordSerializer(MandateTermsSerializer):
    payer_id = serializers.CharField()
    payer_bank = serializers.CharField(help_text="Seven digits: the bank that gets the request.")
    payer_account = serializers.CharField()
    transaction_code = serializers.CharField()
    user_number = serializers.CharField()
    note = serializers.CharField(required=False, allow_blank=True)
    bank_note = serializers.CharField(required=False, allow_blank=True)
    made_date = serializers.DateField(required=False, help_text="Left out: today.")


class MandateEntrySerializer(_TypedRecordSerializer):
    merchant = MerchantField()
    payer_name = serializers.CharField()
    action = serializers.ChoiceField([Action.ADD, Action.REGISTER], required=False)
    paper = serializers.FileField(required=False, help_text="The signed form, in a multipart body.")
    hold = serializers.BooleanField(required=False, help_text="Wait for the signed form.")


class DebitBankRequestSerializer(_TypedRecordSerializer):
    action = serializers.ChoiceField([Action.BANK_ADD, Action.BANK_CANCEL])
    originator_id = serializers.CharField()
    account_nature = serializers.ChoiceField(Nature.choices, required=False, allow_blank=True)


class CorrectionSerializer(MandateTermsSerializer):
    payer_name = serializers.CharField(required=False)
    payer_id = serializers.CharField(required=False)
    payer_bank = serializers.CharField(required=False)
    payer_account = serializers.CharField(required=False)
    originator_id = serializers.CharField(required=False, help_text="Only for an H or an E.")
    transaction_code = serializers.CharField(required=False)
    user_number = serializers.CharField(required=False)
    note = serializers.CharField(required=False, allow_blank=True)
    account_nature = serializers.ChoiceField(Nature.choices, required=False, allow_blank=True)
    paper = serializers.FileField(required=False)


class SignedFormSerializer(serializers.Serializer[Any]):
    paper = serializers.FileField()


class MandateSearchSerializer(serializers.Serializer[Any]):
    text = serializers.CharField(max_length=40, help_text="A user number or an ID number.")


class MandateViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Mandate]):
    """Mandates that this bank's merchants hold."""

    read_permission = Permission.ACH_VIEW
    write_permission = Permission.ACH_PREPARE
    queryset = Mandate.objects.all()
    serializer_class = MandateSerializer
    filterset_class = MandateFilters

    @extend_schema(request=MandateEntrySerializer, responses={201: EnteredMandateSerializer})
    def create(self, request: Call) -> Response:
        """Enter a mandate. Its request waits for the next batch."""
        mandate = mandates.enter_mandate(**self.validated(MandateEntrySerializer), by=self.actor)
        return Response(EnteredMandateSerializer(mandate).data, 201)

    @extend_schema(request=MandateSearchSerializer, responses=MandateSerializer(many=True))
    @action(
        detail=False,
        methods=["post"],
        write_permission=Permission.ACH_VIEW,
        pagination_class=None,
        filterset_class=None,
    )
    def find(self, request: Call) -> Response:
        """The latest hundred with this number. A POST, since it may be an ID number."""
        found = mandates_known_by(narrow(self.validated(MandateSearchSerializer)["text"]))
        return Response(MandateSerializer(found[:_MOST_FOUND], many=True).data)

    @extend_schema(request=MandateTermsSerializer, responses={201: MandateRequestSerializer})
    @action(detail=True, methods=["post"])
    def amend(self, request: Call, pk: str) -> Response:
        """Ask for another limit or end date. Null removes a term; one left out stays as it is."""
        mandate = self.get_object()
        terms = self.validated(MandateTermsSerializer)
        return _asked(mandates.amend_mandate(mandate=mandate, **terms, by=self.actor))

    @extend_schema(request=None, responses={201: MandateRequestSerializer})
    @action(detail=True, methods=["post"])
    def cancel(self, request: Call, pk: str) -> Response:
        """Ask for the mandate to be cancelled. No debit is presented meanwhile."""
        return _asked(mandates.cancel_mandate(mandate=self.get_object(), by=self.actor))

    @extend_schema(responses=_FILE)
    @action(detail=True)
    def paper(self, request: Call, pk: str) -> FileResponse:
        """The signed form. Also needs `personal_data.reveal`."""
        mandate = self.get_object()
        return download(mandate.paper, of=mandate, by=self.actor)

    @extend_schema(request={"multipart/form-data": SignedFormSerializer})
    @paper.mapping.post
    def attach(self, request: Call, pk: str) -> Response:
        """Attach the signed form."""
        mandate = self.get_object()
        mandates.attach_paper(
            mandate=mandate, **self.validated(SignedFormSerializer), by=self.actor
        )
        return self.respond(mandate)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def form(self, request: Call, pk: str) -> FileResponse:
        """The authorisation form, filled in for signing. Also needs `personal_data.reveal`."""
        printed = mandates.print_form(mandate=self.get_object(), by=self.actor)
        return FileResponse(BytesIO(printed), filename="mandate.pdf")


class MandateRequestViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Request]):
    """What this bank has asked of other banks, with their replies."""

    read_permission = Permission.ACH_VIEW
    write_permission = Permission.ACH_EXCHANGE
    queryset = Request.objects.all()
    serializer_class = MandateRequestSerializer
    filterset_class = RequestFilters

    @extend_schema(request=DebitBankRequestSerializer, responses={201: MandateRequestSerializer})
    def create(self, request: Call) -> Response:
        """As the debit bank, add (H) or cancel (E) a depositor's mandate."""
        return _asked(
            requests.originate(**self.validated(DebitBankRequestSerializer), by=self.actor)
        )

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], write_permission=Permission.ACH_PREPARE)
    def withdraw(self, request: Call, pk: str) -> Response:
        """Take back a request that has not gone, or let a refusal stand."""
        asked = self.get_object()
        requests.withdraw(request=asked, by=self.actor)
        return self.respond(asked)

    @extend_schema(request=CorrectionSerializer, responses={201: MandateRequestSerializer})
    @action(detail=True, methods=["post"], write_permission=Permission.ACH_PREPARE)
    def resubmit(self, request: Call, pk: str) -> Response:
        """Send a refused request again, with the fields that are given corrected."""
        refused = self.get_object()
        corrections = self.validated(CorrectionSerializer)
        return _asked(requests.resubmit(request=refused, **corrections, by=self.actor))

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], url_path="give-up")
    def give_up(self, request: Call, pk: str) -> Response:
        """Stop waiting for a reply. A cancellation takes effect here; the rest count as refused."""
        asked = self.get_object()
        requests.give_up(request=asked, **self.validated(ReasonSerializer), by=self.actor)
        return self.respond(asked)


class MandateImportViewSet(ImportViewSet):
    """Mandates from a spreadsheet. `attachment` is a ZIP file of the signed forms."""

    importer = importers.MANDATES


def _asked(request: Request) -> Response:
    return Response(MandateRequestSerializer(request).data, 201)
