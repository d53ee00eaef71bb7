import base64

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.consents import selectors
from apps.consents.api import serializers as shapes
from apps.consents.api.setup import ConsentSettingsSerializer
from apps.consents.filters import ConsentFilters
from apps.consents.importers import CONSENTS
from apps.consents.models import Consent
from apps.consents.routes import JCIC, READY_MADE, SCANS
from apps.consents.services import entering, evidence, replies, review, scanning, sending, signing
from apps.declarations.inputs import ReasonSerializer
from apps.imports.api import ImportViewSet
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission
from apps.transport.api import UploadViewSet

_CREATED = {201: shapes.ConsentSerializer}


class ConsentViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Consent]):
    """Consents to query JCIC's data. A checker approves them in the portal."""

    read_permission = Permission.CONSENTS_VIEW
    write_permission = Permission.CONSENTS_PREPARE
    queryset = selectors.all_consents().prefetch_related(
        "packages__replies", "correction", "approvals"
    )
    serializer_class = shapes.ConsentSerializer
    filterset_class = ConsentFilters

    @extend_schema(request=shapes.NewConsentSerializer, responses=_CREATED)
    def create(self, request: Request) -> Response:
        """Enter a consent. Send a scan with it as multipart, or add a scan or signature later."""
        data = self.validated(shapes.NewConsentSerializer)
        return self.respond(entering.enter_consent(**data, by=self.actor), 201)

    @extend_schema(request=shapes.SignedConsentSerializer, responses=_CREATED)
    @action(detail=False, methods=["post"])
    def signed(self, request: Request) -> Response:
        """Enter an agreement that the bank's own channel wrote and had signed."""
        data = self.validated(shapes.SignedConsentSerializer)
        envelope = data.pop("envelope").encode()
        return self.respond(entering.take_envelope(envelope=envelope, **data, by=self.actor), 201)

    @extend_schema(request=shapes.ConsentQuerySerializer, responses=shapes.ConsentVerdictSerializer)
    @action(detail=False, methods=["post"], url_path="may-query", write_permission=read_permission)
    def may_query(self, request: Request) -> Response:
        """May we query this data, for this ID and business, today? A POST keeps the ID unlogged."""
        verdict = selectors.may_query(**self.validated(shapes.ConsentQuerySerializer))
        return Response(shapes.ConsentVerdictSerializer(verdict).data)

    @extend_schema(responses=ConsentSettingsSerializer)
    @action(detail=False, url_path="settings", url_name="settings")
    def policy(self, request: Request) -> Response:
        """The bank's rules and form templates. Only a bank admin changes them, in the portal."""
        return Response(ConsentSettingsSerializer(selectors.current_policy()).data)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def form(self, request: Request, pk: str) -> HttpResponse:
        """The pre-filled form of a consent that awaits its scan. Needs `personal_data.reveal`."""
        pdf = scanning.print_form(consent=self.get_object(), by=self.actor)
        return HttpResponse(pdf, "application/pdf")

    @extend_schema(request={"multipart/form-data": shapes.ConsentScanSerializer})
    @action(detail=True, methods=["post"])
    def scan(self, request: Request, pk: str) -> Response:
        """Add the scan of the signed form."""
        consent = self.get_object()
        data = self.validated(shapes.ConsentScanSerializer)
        scanning.add_scan(consent=consent, **data, by=self.actor)
        return self.respond(consent)

    @extend_schema(request=None, responses=shapes.SigningLinkSerializer)
    @action(detail=True, methods=["post"], url_path="signing-link")
    def signing_link(self, request: Request, pk: str) -> Response:
        """A one-time link, which ends any earlier one. Needs `personal_data.reveal`."""
        consent = self.get_object()
        url = signing.issue_link(consent=consent, by=self.actor)
        link = {"url": url, "expires_at": consent.link_expires_at}
        return Response(shapes.SigningLinkSerializer(link).data)

    @extend_schema(request=shapes.AgreementSerializer, responses=shapes.AgreementSerializer)
    @action(detail=True, methods=["post"])
    def agreement(self, request: Request, pk: str) -> Response:
        """agreement.json, for the bank to have signed. Needs `personal_data.reveal`."""
        consent = self.get_object()
        data = self.validated(shapes.AgreementSerializer)
        agreement = signing.offer_agreement(consent=consent, **data, by=self.actor)
        return Response({"agreement": base64.b64encode(agreement).decode()})

    @extend_schema(request=shapes.EnvelopeSerializer)
    @action(detail=True, methods=["post"])
    def signature(self, request: Request, pk: str) -> Response:
        """Add the signature over the agreement that was last fetched."""
        consent = self.get_object()
        envelope = self.validated(shapes.EnvelopeSerializer)["envelope"].encode()
        signing.add_signature(consent=consent, envelope=envelope, by=self.actor)
        return self.respond(consent)

    @extend_schema(request=shapes.ConsentCorrectionSerializer, responses=_CREATED)
    @action(detail=True, methods=["post"])
    def correct(self, request: Request, pk: str) -> Response:
        """Replace a consent that is unsent or was rejected. The answer is the new one."""
        consent = self.get_object()
        data = self.validated(shapes.ConsentCorrectionSerializer)
        return self.respond(entering.correct_consent(consent=consent, **data, by=self.actor), 201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def submit(self, request: Request, pk: str) -> Response:
        """Put a consent that was sent back before the checkers again, unchanged."""
        consent = self.get_object()
        review.submit_again(consent=consent, by=self.actor)
        return self.respond(consent)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], url_path="send-again")
    def send_again(self, request: Request, pk: str) -> Response:
        """Send again one that is unanswered, is overdue in manual review, or needs a decision."""
        consent = self.get_object()
        sending.send_again(consent=consent, **self.validated(ReasonSerializer), by=self.actor)
        return self.respond(self.get_object())

    @extend_schema(request=shapes.ConsentSettlementSerializer)
    @action(detail=True, methods=["post"])
    def settle(self, request: Request, pk: str) -> Response:
        """After replies that contradict each other, or a 1001, record what JCIC says."""
        consent = self.get_object()
        data = self.validated(shapes.ConsentSettlementSerializer)
        replies.settle_dispute(consent=consent, **data, by=self.actor)
        return self.respond(consent)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Stop relying on a consent, and stop it if it has not left."""
        consent = self.get_object()
        review.withdraw_consent(consent=consent, **self.validated(ReasonSerializer), by=self.actor)
        return self.respond(consent)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def evidence(self, request: Request, pk: str) -> HttpResponse:
        """The original, packages, replies, hashes and history. Needs `personal_data.reveal`."""
        bundle = evidence.evidence_bundle(consent=self.get_object(), by=self.actor)
        return HttpResponse(bundle, "application/zip")


class _ConsentUploads(UploadViewSet):
    read_permission = Permission.CONSENTS_VIEW
    write_permission = Permission.CONSENTS_PREPARE


class PackageViewSet(_ConsentUploads):
    """Ready-made .egov.ag1 files. The consent's `reference` is the file's name without suffix."""

    route = READY_MADE


class ScanViewSet(_ConsentUploads):
    """Scans of printed forms. Each finds its consent by its QR code."""

    route = SCANS


class ReplyViewSet(_ConsentUploads):
    """JCIC's .egres replies, collected or uploaded."""

    route = JCIC


class ConsentImportViewSet(ImportViewSet):
    """A spreadsheet of paper consents, with a zip of their scans as the `attachment`."""

    importer = CONSENTS
