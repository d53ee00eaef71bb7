"""A key reads the set-up and cannot change it, or it could choose its own way past the checker."""

from rest_framework import mixins, serializers

from apps.consents import ocr, selectors
from apps.consents.inputs import POLICY_FIELDS
from apps.consents.models import Authority, FormTemplate, Policy
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class ConsentSettingsSerializer(serializers.ModelSerializer[Policy]):
    form_templates = serializers.SerializerMethodField(help_text="Names of the active ones.")
    has_ocr = serializers.SerializerMethodField()

    class Meta:
        model = Policy
        fields = [*POLICY_FIELDS, "form_templates", "has_ocr"]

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
    queryset = selectors.all_authorities()
    serializer_class = AuthoritySerializer
