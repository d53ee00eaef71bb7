"""What each operation takes. The services read the values, and say what is wrong with them."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.customers.models import Customer
from apps.declarations.inputs import (
    AmountField,
    DayField,
    IdField,
    PersonalField,
    ReasonSerializer,
    SecretField,
    UploadSerializer,
    style,
)
from apps.einvoice.models import CardType, Profile
from apps.einvoice.models.connection import USUAL_CALLS_PER_MINUTE

_LARGEST_AMOUNT = 9_999_999_999
_LONGEST_SCAN = 10_000
_OPTIONAL: dict[str, Any] = {"required": False, "allow_blank": True}
_KEPT = _("Leave blank to keep what is stored.")
_TYPED, _FOR_DONATING = style(shown_when="way=type"), style(shown_when="page=donate")


class ConnectionSerializer(serializers.Serializer[Any]):
    url = serializers.CharField(
        label=_("URL"), max_length=200, help_text=_("The API's host, as the Ministry gives it.")
    )
    app_id = SecretField(label="AppID", max_length=100, required=False, help_text=_KEPT)
    api_key = SecretField(label="APIKey", max_length=200, required=False, help_text=_KEPT)
    profile = serializers.ChoiceField(
        Profile.choices, label=_("API profile"), initial=Profile.CURRENT
    )
    calls_per_minute = serializers.IntegerField(
        label=_("Calls a minute"), min_value=10, max_value=60_000, initial=USUAL_CALLS_PER_MINUTE
    )
    versions = serializers.CharField(
        label=_("Method versions"),
        max_length=1000,
        style=style(forms.Textarea({"rows": 3, "spellcheck": "false"})),
        help_text=_(
            "Only if the Ministry moves a method to another version. One on each line, such as "
            "qryCarrierAgg 2.0."
        ),
        **_OPTIONAL,
    )


class HolderSerializer(serializers.Serializer[Any]):
    customer = IdField(
        queryset=Customer.objects.all(),
        required=False,
        help_text="In place of `id_number`.",
        style=style(on_page=False),
    )
    id_number = PersonalField(label=_("ID or business number"), required=False)
    name = serializers.CharField(
        label=_("Customer name"),
        max_length=100,
        required=False,
        help_text=_("Needed only for a new customer."),
    )


class _PermissionSerializer(serializers.Serializer[Any]):
    permission = serializers.CharField(
        label=_("The customer's permission"),
        max_length=200,
        help_text=_("How and when they let the bank hold the code and fetch their invoices."),
    )


class _PhoneSerializer(serializers.Serializer[Any]):
    phone = PersonalField(label=_("Mobile phone"))


class MobileBarcodeSerializer(serializers.Serializer[Any]):
    barcode = PersonalField(label=_("Mobile barcode"))


class VerificationCodeSerializer(serializers.Serializer[Any]):
    verification_code = SecretField(label=_("Verification code"))


class CarrierAddSerializer(
    HolderSerializer, MobileBarcodeSerializer, VerificationCodeSerializer, _PermissionSerializer
):
    pass


class CarrierByPhoneSerializer(
    HolderSerializer, _PhoneSerializer, VerificationCodeSerializer, _PermissionSerializer
):
    pass


class CarrierContactSerializer(_PhoneSerializer):
    email = PersonalField(label=_("E-mail"), max_length=200)


class CarrierRegistrationSerializer(
    HolderSerializer, _PermissionSerializer, CarrierContactSerializer
):
    email_is_verified = serializers.BooleanField(
        label=_("The bank has verified this e-mail address"), default=False
    )
    verification_code = SecretField(
        label=_("Chosen verification code"),
        required=False,
        help_text=_("Left blank, the platform sends a code to the phone."),
    )
    phone_check = serializers.CharField(
        label=_("How the phone was checked"),
        max_length=200,
        required=False,
        help_text=_("Required with a chosen code: for example, a one-time password and its time."),
    )


class NewCodeSerializer(serializers.Serializer[Any]):
    new_code = SecretField(
        label=_("New verification code"),
        help_text=_("8 to 16 characters, with three of: capitals, small letters, digits, symbols."),
    )


class CardLinkSerializer(serializers.Serializer[Any]):
    card_type = serializers.ChoiceField(CardType.choices, label=_("Kind"))
    number = PersonalField(
        label=_("Card's hidden number"),
        help_text=_(
            "A kiosk or the card's app reads it. It is not the number printed on the card."
        ),
    )
    card_code = SecretField(label=_("Card's verification code"))
    name = serializers.CharField(label=_("Name"), max_length=50, **_OPTIONAL)


class PrizeAccountSerializer(serializers.Serializer[Any]):
    institution = serializers.CharField(
        label=_("Institution code"), help_text=_("Three digits, of a bank or e-payment provider.")
    )
    account = PersonalField(label=_("Prize account"))
    phone = PersonalField(label=_("Contact phone"))


class HostedPageSerializer(serializers.Serializer[Any]):
    page = serializers.ChoiceField(
        [
            ("link", _("Link a card")),
            ("account", _("Bind a prize account")),
            ("donate", _("Donate invoices")),
        ],
        label=_("Page to open"),
        initial="link",
        style=style(forms.RadioSelect()),
    )
    love_code = serializers.CharField(label=_("Donation code"), required=False, style=_FOR_DONATING)
    month = DayField(label=_("A day in the invoices' month"), required=False, style=_FOR_DONATING)


class _FindingSerializer(serializers.Serializer[Any]):
    # Not a BooleanField, which would read no answer as "no".
    was_made = serializers.ChoiceField(
        [("yes", _("The change was made")), ("no", _("The change was not made"))],
        label=_("What did you find?"),
        style=style(forms.RadioSelect()),
    )

    def validate_was_made(self, answer: str) -> bool:
        return answer == "yes"


class SettlementSerializer(_FindingSerializer, ReasonSerializer):
    pass


class DonationSerializer(serializers.Serializer[Any]):
    love_code = serializers.CharField(
        label=_("Donation code"), help_text=_("Or the charity's business number.")
    )


class CharityQuerySerializer(serializers.Serializer[Any]):
    q = serializers.CharField(label=_("Charity's name or code"), max_length=50)


class PaperInvoiceSerializer(HolderSerializer):
    """Give one of `scan`, `photo` and `number`."""

    scan = serializers.CharField(
        label=_("Scanner's text"),
        required=False,
        max_length=_LONGEST_SCAN,
        trim_whitespace=False,
        help_text=_("The left QR code and then the right one, or the barcode."),
        style=style(forms.Textarea({"rows": 4, "spellcheck": "false"}), shown_when="way=scan"),
    )
    photo = serializers.FileField(
        label=_("Photo"),
        required=False,
        style=style(forms.FileInput({"accept": "image/*"}), shown_when="way=photo"),
    )
    number = serializers.CharField(label=_("Invoice number"), required=False, style=_TYPED)
    random_code = PersonalField(label=_("Random code"), style=_TYPED, **_OPTIONAL)
    issue_date = DayField(
        label=_("Invoice date"), required=False, help_text=_("Needed unless a QR code is read.")
    )
    amount = AmountField(
        label=_("Amount"), required=False, min_value=0, max_value=_LARGEST_AMOUNT, style=_TYPED
    )


class InvoiceExportSerializer(HolderSerializer, UploadSerializer):
    pass
