"""What each operation takes."""

import re
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.consents.formats.envelopes import LARGEST_ENVELOPE
from apps.consents.formats.terms import parse_business_type, parse_purposes
from apps.consents.models import BusinessType, Kind, Purpose
from apps.declarations.inputs import DayField, Heading, PersonalField, ReasonSerializer, style
from apps.taiwan.banks import parse_branch_code
from apps.taiwan.identifiers import parse_id_number
from apps.taiwan.typed import narrow

POLICY_FIELDS = (
    *("skips_checker", "review_days", "reply_days", "most_retries"),
    *("largest_image_kb", "link_hours", "signer_url"),
)
_TURNS = [
    (0, _("As it is")),
    (90, _("A quarter turn clockwise")),
    (180, _("Half a turn")),
    (270, _("A quarter turn anticlockwise")),
]
_WORDS = [(True, _("It has accepted the consent")), (False, _("It has not accepted it"))]
_SCAN_INPUT = forms.FileInput({"accept": ".jpg,.jpeg,.png,.tif,.tiff,.pdf"})
_PAPER = "kind=paper"
_ID_ALIASES = ("idnBan", "身分證號", "身分證字號", "身份證字號", "統一編號", "統編")


def _scan_field(**options: Any) -> serializers.FileField:
    usual: dict[str, Any] = {
        "help_text": _("One A4 page at 300 dpi or more, as JPEG, PNG, TIFF or PDF."),
        "style": style(_SCAN_INPUT),
    }
    return serializers.FileField(label=_("Scan"), max_length=255, **usual | options)


def _turn_field(shown_when: str = "") -> serializers.ChoiceField:
    return serializers.ChoiceField(
        _TURNS,
        label=_("Turn the scan"),
        required=False,
        help_text=_("Printed forms and the bank's templates are turned upright by themselves."),
        style=style(forms.Select(choices=_TURNS), shown_when=shown_when),
    )


class _PurposesField(serializers.ListField):
    def get_value(self, dictionary: Any) -> Any:
        """A page with no box ticked gives an empty list, which is not the same as giving none."""
        is_on_form = isinstance(dictionary, QueryDict) and self.field_name in dictionary
        return dictionary.getlist(self.field_name) if is_on_form else super().get_value(dictionary)


class NewConsentSerializer(serializers.Serializer[Any]):
    """The verifier judges the values, so that every fault comes back with JCIC's code.

    `business_type` is L or C, `purposes` are of A, B and C, and `turn` is in degrees clockwise.
    """

    kind = serializers.ChoiceField(
        Kind.choices, label=_("Kind"), initial=Kind.PAPER, style=style(forms.RadioSelect())
    )
    id_number = PersonalField(
        label=_("ID or business number"),
        max_length=40,
        style=style(
            heading=Heading(
                "身分證號或統編", parse_id_number, aliases=_ID_ALIASES, zeros_matter=True, width=8
            )
        ),
    )
    name = PersonalField(
        label=_("Customer name"),
        max_length=60,
        style=style(heading=Heading("姓名", aliases=("戶名", "立書人", "客戶姓名", "客戶名稱"))),
    )
    business_type = serializers.CharField(
        label=_("Business"),
        max_length=10,
        initial=BusinessType.LENDING,
        style=style(
            forms.RadioSelect(choices=BusinessType.choices),
            heading=Heading("業務類別", parse_business_type),
        ),
    )
    purposes = _PurposesField(
        label=_("Data covered"),
        child=serializers.CharField(max_length=1),
        max_length=10,
        style=style(
            forms.CheckboxSelectMultiple(choices=Purpose.choices),
            heading=Heading("授權項目", parse_purposes, aliases=("purpose",)),
        ),
    )
    start_date = DayField(
        label=_("First day"), style=style(heading=Heading("授權起始日", aliases=("起日",)))
    )
    end_date = DayField(
        label=_("Last day"),
        help_text=_("At most 365 days after the first."),
        style=style(heading=Heading("授權結束日", aliases=("迄日",))),
    )
    scan = _scan_field(
        required=False,
        help_text=_(
            "One A4 page at 300 dpi or more, as JPEG, PNG, TIFF or PDF. "
            "Leave it out to print a pre-filled form first."
        ),
        style=style(
            _SCAN_INPUT, shown_when=_PAPER, heading=Heading("影像檔名", aliases=("file", "檔名"))
        ),
    )
    turn = _turn_field(_PAPER)
    branch_code = serializers.CharField(
        label=_("Institution code"),
        max_length=20,
        required=False,
        help_text=_("The head office's, if blank."),
        style=style(heading=Heading("機構代碼", parse_branch_code, zeros_matter=True, width=7)),
    )
    reference = serializers.CharField(
        label=_("Case number"),
        max_length=40,
        required=False,
        allow_blank=True,
        style=style(heading=Heading("案件編號")),
    )


class ConsentCorrectionSerializer(NewConsentSerializer):
    """What is left out is kept."""

    new_form = serializers.BooleanField(
        label=_("The customer will sign a new form"),
        help_text=_("The old scan is not carried over, and a new form can be printed."),
        style=style(shown_when=_PAPER),
    )

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = False
        fields["id_number"].help_text = fields["scan"].help_text = _("Leave it out to keep it.")
        return fields


class ConsentScanSerializer(serializers.Serializer[Any]):
    scan = _scan_field()
    turn = _turn_field()


class _Word(serializers.Serializer[Any]):
    accepted = serializers.BooleanField(
        label=_("JCIC's word"),
        allow_null=True,
        default=None,
        help_text=_("Left out, the state stands."),
        style=style(forms.RadioSelect(choices=_WORDS)),
    )


class ConsentSettlementSerializer(_Word, ReasonSerializer):
    """Whether JCIC says that it has accepted the consent, and who said so."""


class ConsentQuerySerializer(serializers.Serializer[Any]):
    id_number = PersonalField(label=_("ID or business number"), max_length=40)
    business_type = serializers.ChoiceField(
        BusinessType.choices,
        label=_("Business"),
        initial=BusinessType.LENDING,
        style=style(forms.RadioSelect()),
    )
    purpose = serializers.ChoiceField(
        Purpose.choices,
        label=_("Data to query"),
        initial=Purpose.INCOME,
        style=style(forms.RadioSelect()),
    )


class EnvelopeSerializer(serializers.Serializer[Any]):
    envelope = serializers.CharField(
        max_length=LARGEST_ENVELOPE, help_text="An attached CMS signature, in Base64."
    )

    def validate_envelope(self, text: str) -> bytes:
        return text.encode()


class SignedConsentSerializer(EnvelopeSerializer):
    reference = serializers.CharField(max_length=40, default="")


class TemplateInput(serializers.Serializer[Any]):
    name = serializers.CharField(label=_("Name"), max_length=100)
    scan = _scan_field()


class _PlaceField(serializers.Field[Any, Any, Any, Any]):
    def __init__(self, purpose: Purpose) -> None:
        hint = {"placeholder": "24.5, 188", "data-place": True, "autocomplete": "off"}
        super().__init__(label=purpose.label, style=style(forms.TextInput(hint)))

    def to_internal_value(self, data: str) -> tuple[float, float]:
        number = r"([0-9]{1,3}(?:\.[0-9]+)?)"
        if match := re.fullmatch(rf"{number}[,\s]+{number}", narrow(data)):
            return float(match[1]), float(match[2])
        raise serializers.ValidationError(_("Give millimetres from the left and from the top."))


class BoxesInput(serializers.Serializer[Any]):
    A = _PlaceField(Purpose.INCOME)
    B = _PlaceField(Purpose.PROPERTY)
    C = _PlaceField(Purpose.INSURANCE)
    is_active = serializers.BooleanField(label=_("Active"))


class _ListAddressField(serializers.URLField):
    def __init__(self) -> None:
        super().__init__(
            label=_("Address of its revocation list"),
            max_length=500,
            allow_blank=True,
            default="",
            help_text=_("It is fetched every hour. Without one, upload each list by hand."),
        )

    def to_internal_value(self, data: str) -> str:
        return super().to_internal_value(data if "://" in data else f"https://{data.strip()}")


class NewAuthorityInput(serializers.Serializer[Any]):
    certificate = serializers.FileField(label=_("Certificate"), help_text=_("As PEM or DER."))
    list_url = _ListAddressField()

    def validate_certificate(self, file: Any) -> Any:
        return file.read(1 << 20)


class AuthorityInput(serializers.Serializer[Any]):
    list_url = _ListAddressField()
    is_active = serializers.BooleanField(label=_("Active"))
