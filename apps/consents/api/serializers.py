from functools import cached_property
from typing import Any

from rest_framework import serializers

from apps.consents.formats.codes import Outcome
from apps.consents.formats.envelopes import LARGEST_ENVELOPE
from apps.consents.forms import TURNS
from apps.consents.models import BusinessType, Consent, Kind, Package, Purpose, Reply, Validity
from apps.consents.selectors import REASONS, Clock, current_clock
from apps.declarations.inputs import ReasonSerializer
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


class ConsentScanSerializer(serializers.Serializer[Any]):
    scan = serializers.FileField(max_length=255, help_text="JPEG, PNG, TIFF or PDF.")
    turn = serializers.ChoiceField(TURNS, required=False, help_text="Degrees clockwise.")


class NewConsentSerializer(ConsentScanSerializer):
    """The verifier judges the values, so that every fault comes back with JCIC's code."""

    kind = serializers.ChoiceField(Kind.choices)
    id_number = serializers.CharField(max_length=40)
    name = serializers.CharField(max_length=60)
    business_type = serializers.CharField(max_length=10, help_text="L or C.")
    purposes = serializers.ListField(
        child=serializers.CharField(max_length=1), max_length=10, help_text="Of A, B and C."
    )
    start_date = serializers.DateField()
    end_date = serializers.DateField()
    branch_code = serializers.CharField(max_length=20, required=False)
    reference = serializers.CharField(max_length=40, required=False, allow_blank=True)
    scan = serializers.FileField(max_length=255, required=False)


class ConsentCorrectionSerializer(NewConsentSerializer):
    """What is left out is kept."""

    new_form = serializers.BooleanField(help_text="Drop the old scan, and await a new one.")

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = False
        return fields


class ConsentSettlementSerializer(ReasonSerializer):
    accepted = serializers.BooleanField(
        allow_null=True,
        default=None,
        help_text="Whether JCIC says that it has accepted the consent. Left out, the state stands.",
    )


class SigningLinkSerializer(serializers.Serializer[Any]):
    url = serializers.CharField()
    expires_at = serializers.DateTimeField()


class AgreementSerializer(serializers.Serializer[Any]):
    source_ip = serializers.IPAddressField(required=False, write_only=True)
    agreement = serializers.CharField(read_only=True, help_text="The bytes to sign, in Base64.")


class EnvelopeSerializer(serializers.Serializer[Any]):
    envelope = serializers.CharField(
        max_length=LARGEST_ENVELOPE, help_text="An attached CMS signature, in Base64."
    )


class SignedConsentSerializer(EnvelopeSerializer):
    reference = serializers.CharField(max_length=40, default="")


class ConsentQuerySerializer(serializers.Serializer[Any]):
    id_number = serializers.CharField(max_length=40)
    business_type = serializers.ChoiceField(BusinessType.choices)
    purpose = serializers.ChoiceField(Purpose.choices)


class ConsentVerdictSerializer(serializers.Serializer[Any]):
    allowed = serializers.BooleanField()
    reason = serializers.ChoiceField(REASONS)
    message = serializers.CharField()
    consent = serializers.UUIDField(source="consent.pk", allow_null=True)
    end_date = serializers.DateField(source="consent.end_date", allow_null=True)
