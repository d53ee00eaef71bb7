import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.consents.models import BusinessType, Kind, Policy, Purpose
from apps.pages.forms import DateField, PersonalField, ReasonForm
from apps.taiwan.typed import narrow

_SCAN_TYPES = {"accept": ".jpg,.jpeg,.png,.tif,.tiff,.pdf"}
_PAPER_ONLY = {"data-shown-when": "kind=paper"}
TURNS = [
    (0, _("As it is")),
    (90, _("A quarter turn clockwise")),
    (180, _("Half a turn")),
    (270, _("A quarter turn anticlockwise")),
]


def _scan_field(*, required: bool = True, help_text: Any = "", **attrs: str) -> forms.FileField:
    return forms.FileField(
        label=_("Scan"),
        required=required,
        max_length=255,
        widget=forms.FileInput(_SCAN_TYPES | attrs),
        help_text=help_text or _("One A4 page at 300 dpi or more, as JPEG, PNG, TIFF or PDF."),
    )


def _turn_field(**attrs: str) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=_("Turn the scan"),
        choices=TURNS,
        coerce=int,
        required=False,
        empty_value=0,  # type: ignore[arg-type]
        widget=forms.Select(attrs),
        help_text=_("Printed forms and the bank's templates are turned upright by themselves."),
    )


class ConsentForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Kind"), choices=Kind.choices, initial=Kind.PAPER, widget=forms.RadioSelect
    )
    id_number = PersonalField(label=_("ID or business number"))
    name = PersonalField(label=_("Customer name"), max_length=60)
    business_type = forms.ChoiceField(
        label=_("Business"),
        choices=BusinessType.choices,
        initial=BusinessType.LENDING,
        widget=forms.RadioSelect,
    )
    purposes = forms.MultipleChoiceField(
        label=_("Data covered"),
        choices=Purpose.choices,
        required=False,  # So that it is refused with JCIC's code, along with everything else.
        widget=forms.CheckboxSelectMultiple,
    )
    start_date = DateField(label=_("First day"))
    end_date = DateField(label=_("Last day"), help_text=_("At most 365 days after the first."))
    scan = _scan_field(
        required=False,
        help_text=_(
            "One A4 page at 300 dpi or more, as JPEG, PNG, TIFF or PDF. "
            "Leave it out to print a pre-filled form first."
        ),
        **_PAPER_ONLY,
    )
    turn = _turn_field(**_PAPER_ONLY)
    branch_code = forms.CharField(
        label=_("Institution code"), required=False, help_text=_("The head office's, if blank.")
    )
    reference = forms.CharField(label=_("Case number"), max_length=40, required=False)


class CorrectionForm(ConsentForm):
    id_number = PersonalField(
        label=_("ID or business number"), required=False, help_text=_("Leave it out to keep it.")
    )
    scan = _scan_field(required=False, help_text=_("Leave it out to keep it."), **_PAPER_ONLY)
    new_form = forms.BooleanField(
        label=_("The customer will sign a new form"),
        required=False,
        widget=forms.CheckboxInput(_PAPER_ONLY),
        help_text=_("The old scan is not carried over, and a new form can be printed."),
    )
    field_order = [
        *("kind", "id_number", "name", "business_type", "purposes"),
        *("start_date", "end_date", "new_form"),
    ]


class ScanForm(forms.Form):
    scan = _scan_field()
    turn = _turn_field()


class SettlementForm(ReasonForm):
    accepted = forms.TypedChoiceField(
        label=_("JCIC's word"),
        choices=[(True, _("It has accepted the consent")), (False, _("It has not accepted it"))],
        coerce=lambda answer: answer == "True",
        required=False,
        empty_value=None,
        widget=forms.RadioSelect({"required": True}),
    )
    field_order = ["accepted"]


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file) for file in data or [None]]


class FilesForm(forms.Form):
    uploads = _FilesField(label=_("Files"), max_length=255, widget=_FilesInput({"class": "drop"}))


class QueryForm(forms.Form):
    id_number = PersonalField(label=_("ID or business number"))
    business_type = ConsentForm.base_fields["business_type"]
    purpose = forms.ChoiceField(
        label=_("Data to query"),
        choices=Purpose.choices,
        initial=Purpose.INCOME,
        widget=forms.RadioSelect,
    )


class PolicyForm(forms.ModelForm[Policy]):
    class Meta:
        model = Policy
        fields = [
            "skips_checker",
            "review_days",
            "reply_days",
            "most_retries",
            "largest_image_kb",
            "link_hours",
            "signer_url",
        ]


class TemplateForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)
    scan = _scan_field()


class _PlaceField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        hint = {"placeholder": "24.5, 188", "data-place": True, "autocomplete": "off"}
        super().__init__(widget=forms.TextInput(hint), **kwargs)

    def clean(self, value: Any) -> tuple[float, float]:
        number = r"([0-9]{1,3}(?:\.[0-9]+)?)"
        if match := re.fullmatch(rf"{number}[,\s]+{number}", narrow(super().clean(value))):
            return float(match[1]), float(match[2])
        raise ValidationError(_("Give millimetres from the left and from the top."))


class BoxesForm(forms.Form):
    A = _PlaceField(label=Purpose.INCOME.label)
    B = _PlaceField(label=Purpose.PROPERTY.label)
    C = _PlaceField(label=Purpose.INSURANCE.label)
    is_active = forms.BooleanField(label=_("Active"), required=False)


class _ListAddressForm(forms.Form):
    list_url = forms.URLField(
        label=_("Address of its revocation list"),
        max_length=500,
        required=False,
        assume_scheme="https",
        help_text=_("It is fetched every hour. Without one, upload each list by hand."),
    )


class AuthorityForm(_ListAddressForm):
    certificate = forms.FileField(label=_("Certificate"), help_text=_("As PEM or DER."))
    field_order = ["certificate"]


class ChangeAuthorityForm(_ListAddressForm):
    is_active = forms.BooleanField(label=_("Active"), required=False)
