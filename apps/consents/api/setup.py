"""A key reads the set-up and cannot change it, or it could choose its own way past the checker."""

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.consents import ocr, selectors
from apps.consents.forms import PolicyForm
from apps.consents.models import Authority, FormTemplate, Policy
from apps.consents.services import trust
from apps.declarations.inputs import UploadSerializer
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class ConsentSettingsSerializer(serializers.ModelSerializer[Policy]):
    form_templates = serializers.SerializerMethodField(help_text="Names of the active ones.")
    has_ocr = serializers.SerializerMethodField()

    class Meta:
        model = Policy
        fields = [*PolicyForm.base_fields, "form_templates", "has_ocr"]

    def get_form_templates(self, policy: Policy) -> list[str]:
        return [form.name for form in FormTemplate.objects.filter(is_active=True).order_by("id")]

    def get_has_ocr(self, policy: Policy) -> bool:
        return ocr.is_installed()


class AuthoritySerializer(serializers.ModelSerializer[Authority]):
    has_current_list = serializers.BooleanField(help_text="If not, its signatures are refused.")
    fetch_failure = serializers.CharField(allow_null=True)

    class Meta:
        model = Authority
        fields = [
            *("id", "name", "fingerprint", "expires_at", "is_active", "has_current_list"),
            *("list_issued_at", "list_expires_at", "list_size", "fetch_failure"),
        ]


class AuthorityViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Authority]):
    """The certificate authorities that the bank trusts. A bank admin adds them in the portal."""

    read_permission = Permission.CONSENTS_VIEW
    write_permission = Permission.CONSENTS_PREPARE
    queryset = selectors.all_authorities()
    serializer_class = AuthoritySerializer

    @extend_schema(request={"multipart/form-data": UploadSerializer})
    @action(detail=True, methods=["post"])
    def revocations(self, request: Request, pk: str) -> Response:
        """Load a complete revocation list. The authority must have signed it, and none newer."""
        authority = self.get_object()
        content = self.validated(UploadSerializer)["file"].read(trust.LARGEST_LIST)
        trust.load_revocations(authority=authority, content=content, by=self.actor)
        return self.respond(authority)
