import base64
from functools import cached_property
from typing import Any

from rest_framework import serializers

from apps.consents.formats.codes import Outcome
from apps.consents.models import Consent, Package, Reply, Validity
from apps.consents.selectors import REASONS, Clock, current_clock
from apps.rest.fields import MaskedField, ProblemListField


class JcicCodeSerializer(serializers.Serializer[Any]):
    outcome = serializers.ChoiceField([outcome.value for outcome in Outcome])
    meaning = serializers.CharField()
    next_step = serializers.CharField()


class ConsentReplySerializer(serializers.ModelSerializer[Reply]):
    class Meta:
        model = Reply
        fields = ["code", "message", "effect", "issued_at", "created_at"]


class ConsentPackageSerializer(serializers.ModelSerializer[Package]):
    name = serializers.CharField(source="__str__")
    replies = ConsentReplySerializer(many=True)

    class Meta:
        model = Package
        fields = ["name", "created_at", "replies"]


class ConsentSerializer(serializers.ModelSerializer[Consent]):
    id_number = MaskedField()
    validity = serializers.ChoiceField(
        Validity.choices, allow_null=True, help_text="By its dates alone. Null once it is void."
    )
    allows_queries = serializers.BooleanField(help_text="Accepted by JCIC, and valid today.")
    explanation = JcicCodeSerializer(allow_null=True)
    warnings = ProblemListField()
    ocr_doubts = ProblemListField(allow_null=True)
    packages = ConsentPackageSerializer(many=True)
    replaced_by = serializers.UUIDField(source="correction.pk", allow_null=True)
    sent_back_reason = serializers.CharField(allow_null=True, help_text="The checker's words.")
    business_days_waiting = serializers.SerializerMethodField(help_text="While JCIC has it.")
    is_overdue = serializers.SerializerMethodField()

    class Meta:
        model = Consent
        fields = [
            *("id", "kind", "customer", "id_number", "name", "business_type", "purposes"),
            *("start_date", "end_date", "branch_code", "serial", "reference"),
            *("replaces", "replaced_by", "sent_back_reason", "link_expires_at"),
            *("state", "code", "explanation", "needs_maker", "validity", "allows_queries"),
            *("warnings", "ocr_doubts", "boxes_agree", "packages"),
            *("waiting_since_at", "business_days_waiting", "is_overdue"),
            *("retry_at", "withdrawn_at", "created_at"),
        ]

    @cached_property
    def _clock(self) -> Clock:
        return current_clock()

    def get_business_days_waiting(self, consent: Consent) -> int | None:
        return self._clock.age_of(consent)

    def get_is_overdue(self, consent: Consent) -> bool:
        return self._clock.is_overdue(consent)


class SigningLinkSerializer(serializers.Serializer[Any]):
    url = serializers.CharField()
    expires_at = serializers.DateTimeField()


class AgreementSerializer(serializers.Serializer[Any]):
    source_ip = serializers.IPAddressField(required=False, write_only=True)
    agreement = serializers.SerializerMethodField(help_text="The bytes to sign, in Base64.")

    def get_agreement(self, content: bytes) -> str:
        return base64.b64encode(content).decode()


class ConsentVerdictSerializer(serializers.Serializer[Any]):
    allowed = serializers.BooleanField()
    reason = serializers.ChoiceField(REASONS)
    message = serializers.CharField()
    consent = serializers.UUIDField(source="consent.pk", allow_null=True)
    end_date = serializers.DateField(source="consent.end_date", allow_null=True)
