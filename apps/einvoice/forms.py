from django import forms
from django.utils.translation import gettext_lazy as _

from apps.einvoice.models import CardType, Profile
from apps.einvoice.models.connection import USUAL_CALLS_PER_MINUTE
from apps.pages.forms import AmountField, DateField, PersonalField, ReasonForm, SecretField

LARGEST_AMOUNT = 9_999_999_999
LONGEST_SCAN = 10_000

_KEPT = _("Leave blank to keep what is stored.")
_CODE_RULE = _("8 to 16 characters, with three of: capitals, small letters, digits, symbols.")


def _shown_when(name: str, value: str, *fields: forms.Field) -> None:
    for field in fields:
        field.widget.attrs["data-shown-when"] = f"{name}={value}"


def _permission() -> forms.Field:
    return forms.CharField(
        label=_("The customer's permission"),
        max_length=200,
        help_text=_("How and when they let the bank hold the code and fetch their invoices."),
    )


class ConnectionForm(forms.Form):
    url = forms.CharField(
        label=_("URL"), max_length=200, help_text=_("The API's host, as the Ministry gives it.")
    )
    app_id = SecretField(label="AppID", max_length=100, required=False, help_text=_KEPT)
    api_key = SecretField(label="APIKey", max_length=200, required=False, help_text=_KEPT)
    profile = forms.ChoiceField(label=_("API profile"), choices=Profile.choices)
    calls_per_minute = forms.IntegerField(
        label=_("Calls a minute"), min_value=10, max_value=60_000, initial=USUAL_CALLS_PER_MINUTE
    )
    versions = forms.CharField(
        label=_("Method versions"),
        required=False,
        max_length=1000,
        widget=forms.Textarea({"rows": 3, "spellcheck": "false"}),
        help_text=_(
            "Only if the Ministry moves a method to another version. One on each line, such as "
            "qryCarrierAgg 2.0."
        ),
    )


class HolderForm(forms.Form):
    id_number = PersonalField(label=_("ID or business number"))
    name = forms.CharField(
        label=_("Customer name"),
        max_length=100,
        required=False,
        help_text=_("Needed only for a new customer."),
    )


class CodeForm(forms.Form):
    verification_code = SecretField(label=_("Verification code"))


class AddCarrierForm(HolderForm):
    barcode = PersonalField(label=_("Mobile barcode"))
    verification_code = SecretField(label=_("Verification code"))
    permission = _permission()


class AddByPhoneForm(HolderForm):
    phone = PersonalField(label=_("Mobile phone"))
    verification_code = SecretField(label=_("Verification code"))
    permission = _permission()


class ContactForm(forms.Form):
    phone = PersonalField(label=_("Mobile phone"))
    email = PersonalField(label=_("E-mail"), max_length=200)


class RegisterForm(ContactForm, HolderForm):
    email_is_verified = forms.BooleanField(
        label=_("The bank has verified this e-mail address"), required=False
    )
    verification_code = SecretField(
        label=_("Chosen verification code"),
        required=False,
        help_text=_("Left blank, the platform sends a code to the phone."),
    )
    phone_check = forms.CharField(
        label=_("How the phone was checked"),
        max_length=200,
        required=False,
        help_text=_("Required with a chosen code: for example, a one-time password and its time."),
    )
    permission = _permission()


class NewCodeForm(forms.Form):
    new_code = SecretField(label=_("New verification code"), help_text=_CODE_RULE)


class LinkForm(forms.Form):
    card_type = forms.ChoiceField(label=_("Kind"), choices=CardType.choices)
    number = PersonalField(
        label=_("Card's hidden number"),
        help_text=_(
            "A kiosk or the card's app reads it. It is not the number printed on the card."
        ),
    )
    card_code = SecretField(label=_("Card's verification code"))
    name = forms.CharField(label=_("Name"), max_length=50, required=False)


class AccountForm(forms.Form):
    institution = forms.CharField(
        label=_("Institution code"), help_text=_("Three digits, of a bank or e-payment provider.")
    )
    account = PersonalField(label=_("Prize account"))
    phone = PersonalField(label=_("Contact phone"))


class LoveCodeForm(forms.Form):
    love_code = forms.CharField(
        label=_("Donation code"), help_text=_("Or the charity's business number.")
    )


class CharitySearchForm(forms.Form):
    q = forms.CharField(label=_("Charity's name or code"), max_length=50)


class HandOffForm(forms.Form):
    page = forms.ChoiceField(
        label=_("Page to open"),
        widget=forms.RadioSelect,
        initial="link",
        choices=[
            ("link", _("Link a card")),
            ("account", _("Bind a prize account")),
            ("donate", _("Donate invoices")),
        ],
    )
    love_code = forms.CharField(label=_("Donation code"), required=False)
    month = DateField(label=_("A day in the invoices' month"), required=False)
    _shown_when("page", "donate", love_code, month)


class SettleForm(ReasonForm):
    was_made = forms.TypedChoiceField(
        label=_("What did you find?"),
        choices=[("yes", _("The change was made")), ("no", _("The change was not made"))],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    field_order = ["was_made"]


class PaperForm(HolderForm):
    way = forms.ChoiceField(
        label=_("How to enter it"),
        widget=forms.RadioSelect,
        initial="scan",
        choices=[
            ("scan", _("With a scanner")),
            ("photo", _("From a photo")),
            ("type", _("By typing")),
        ],
    )
    scan = forms.CharField(
        label=_("Scanner's text"),
        required=False,
        strip=False,
        max_length=LONGEST_SCAN,
        widget=forms.Textarea({"rows": 4, "spellcheck": "false"}),
        help_text=_("The left QR code and then the right one, or the barcode."),
    )
    photo = forms.FileField(
        label=_("Photo"), required=False, widget=forms.FileInput({"accept": "image/*"})
    )
    number = forms.CharField(label=_("Invoice number"), required=False)
    random_code = PersonalField(label=_("Random code"), required=False)
    issue_date = DateField(
        label=_("Invoice date"), required=False, help_text=_("Needed unless a QR code is read.")
    )
    amount = AmountField(label=_("Amount"), required=False, min_value=0, max_value=LARGEST_AMOUNT)
    _shown_when("way", "scan", scan)
    _shown_when("way", "photo", photo)
    _shown_when("way", "type", number, random_code, amount)


class ExportForm(HolderForm):
    file = forms.FileField(label=_("File"), max_length=255)


class PeriodForm(forms.Form):
    period = forms.CharField(label=_("Period"), widget=forms.TextInput({"placeholder": "11510"}))
