"""What each operation takes. Those with an `id` are also how the API shows the record."""

from datetime import datetime
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.collection.models import (
    Allocation,
    AllocationPart,
    Channel,
    CheckMode,
    Direction,
    ExpectedCredit,
    NoticeAddress,
    Payment,
    RealAccount,
    Remainder,
    Remedy,
    Scheme,
    Timetable,
    VirtualAccount,
)
from apps.collection.models.accounts import LARGEST_AMOUNT
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services.allocations import Part
from apps.collection.services.booking import MOST_ITEMISED
from apps.collection.services.conflicts import remedies_for
from apps.declarations.inputs import (
    AmountField,
    DayField,
    Heading,
    IdField,
    MerchantField,
    PersonalField,
    ReasonSerializer,
    UploadSerializer,
    style,
)
from apps.taiwan.dates import TAIPEI

_NO_TEXT: dict[str, Any] = {"required": False, "allow_blank": True}
_NO_VALUE: dict[str, Any] = {"required": False, "allow_null": True}


class SignedAmountField(AmountField):
    """What a statement's line can carry."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=-LARGEST_AMOUNT, max_value=LARGEST_AMOUNT, **kwargs)


class BankTimeField(serializers.DateTimeField):
    default_validators = [  # Until 1979 Taipei's clocks changed in summer.
        MinValueValidator(datetime(1980, 1, 1, tzinfo=TAIPEI)),
        MaxValueValidator(datetime(2200, 1, 1, tzinfo=TAIPEI)),
    ]


class RealAccountField(IdField):
    def __init__(self) -> None:
        accounts = RealAccount.objects.select_related("merchant").order_by("number")
        super().__init__(queryset=accounts, label=_("Real account"))

    def display_value(self, instance: RealAccount) -> str:
        return f"{instance} {instance.merchant}"


class TimetableSerializer(serializers.ModelSerializer[Timetable]):
    class Meta:
        model = Timetable
        fields = ["every_hours", "minute", "next_file_at"]
        read_only_fields = ["next_file_at"]
        extra_kwargs = {"every_hours": {"default": 2}, "minute": {"default": 15, "max_value": 59}}


class RealAccountSerializer(serializers.ModelSerializer[RealAccount]):
    merchant = MerchantField()
    number = serializers.CharField(label=_("Real account"), help_text=_("Thirteen digits."))
    opening_balance = SignedAmountField(label=_("Opening balance"), initial=0)
    opening_date = DayField(
        label=_("Opening date"), help_text=RealAccount._meta.get_field("opening_date").help_text
    )
    timetable = TimetableSerializer(read_only=True)

    class Meta:
        model = RealAccount
        fields = ["id", "merchant", "number", "opening_balance", "opening_date", "timetable"]


class SchemeChangeSerializer(serializers.ModelSerializer[Scheme]):
    channels = serializers.ListField(
        child=serializers.ChoiceField(Channel.choices),
        label=_("Channels"),
        help_text=_("Wire transfers need an account number of at most 14 digits."),
        initial=[Channel.ATM, Channel.PHONE, Channel.INTERNET, Channel.COUNTER],
        style=style(forms.CheckboxSelectMultiple(choices=Channel.choices)),
    )

    class Meta:
        model = Scheme
        fields = ["name", "channels"]


class SchemeSerializer(SchemeChangeSerializer):
    real_account = RealAccountField()
    company_code = serializers.CharField(label=_("Company code"), help_text=_("Five digits."))
    reference_length = serializers.IntegerField(
        label=_("Reference length"),
        help_text=_("A reference has 6 to 10 digits, not counting its check digit."),
        required=False,
        initial=8,
        style=style(shown_when="check_mode=none,account,amount"),
    )

    class Meta:
        model = Scheme
        fields = [
            "id",
            "merchant",
            "real_account",
            "name",
            "company_code",
            "check_mode",
            "reference_length",
            "channels",
        ]
        read_only_fields = ["merchant"]
        extra_kwargs = {"check_mode": {"initial": CheckMode.ACCOUNT}}


class BookingDatesSerializer(serializers.Serializer[Any]):
    since = DayField(default=current_booking_date, help_text="Today's, if left out.")
    until = DayField(default=current_booking_date, help_text="Today's, if left out.")


def _present_senders() -> str:
    address = NoticeAddress.objects.first()
    return ", ".join(address.networks) if address else ""


class NoticeAddressSerializer(serializers.Serializer[Any]):
    senders = serializers.CharField(
        label=_("Allowed senders"),
        help_text=_("Core banking's IP addresses or networks, separated by commas."),
        initial=_present_senders,
    )
    renew = serializers.BooleanField(
        label=_("Make a new secret; the present address stops working"), default=False
    )


# What schools, buildings and clubs head their own sheets with, and what our exports do.
_REFERENCES = ("身分證字號", "身份證字號", "統一編號", "學號", "戶號", "會員編號", "客戶編號")
_PAYERS = ("payer", "繳費人", "姓名", "學生姓名", "戶名", "住戶姓名", "會員姓名", "客戶名稱")
_PURPOSES = ("payment for", "繳費項目", "收費項目", "費用名稱", "項目")
_AMOUNTS = ("amount due", "金額", "繳費金額", "繳款金額", "應收金額", "應繳總額", "應繳費用")
_DUE_DATES = ("繳費期限", "繳納期限", "繳費截止日", "繳款截止日", "截止日", "截止日期", "到期日")


class AccountIssueSerializer(serializers.Serializer[Any]):
    scheme = IdField(
        label=_("Collection scheme"),
        queryset=Scheme.objects.filter(merchant__is_active=True).order_by("company_code"),
    )
    reference = PersonalField(
        label=_("Reference"),
        help_text=_(
            "Without its check digit. Leave blank for the next free one. Where the scheme goes by "
            "ID or business number, give that."
        ),
        style=style(heading=Heading("銷帳編號", aliases=_REFERENCES)),
        **_NO_TEXT,
    )
    payer_name = serializers.CharField(
        label=_("Payer"),
        max_length=100,
        style=style(heading=Heading("繳款人", aliases=_PAYERS)),
        **_NO_TEXT,
    )
    description = serializers.CharField(
        label=_("Payment for"),
        max_length=100,
        style=style(heading=Heading("繳款項目", aliases=_PURPOSES)),
        **_NO_TEXT,
    )
    amount = AmountField(
        label=_("Amount due"),
        help_text=_("Leave blank for a standing account, which takes any amount at any time."),
        style=style(heading=Heading("應繳金額", aliases=_AMOUNTS)),
        **_NO_VALUE,
    )
    due_date = DayField(
        label=_("Due date"),
        help_text=_("A later payment is marked as late."),
        style=style(heading=Heading("繳款期限", aliases=_DUE_DATES)),
        **_NO_VALUE,
    )
    expiry_date = DayField(
        label=_("Last day to pay"),
        help_text=_("After this, core banking is told to refuse payments."),
        style=style(heading=Heading("最後繳款日", aliases=("last day to pay", "最後繳費日"))),
        **_NO_VALUE,
    )


class AccountTermsSerializer(AccountIssueSerializer):
    # These make the number, which the payer holds.
    scheme = reference = amount = None  # type: ignore[assignment]


class BankLineSerializer(serializers.Serializer[Any]):
    """A line of a real account, with the values that its statement will show."""

    real_account = serializers.RegexField(
        r"^[0-9]{13}$", required=False, help_text="May be left out with a virtual account."
    )
    virtual_account = serializers.RegexField(
        r"^[0-9]{5}([0-9]{1,11}|[A-Z][0-9]{9})$", required=False, allow_blank=True, allow_null=True
    )
    direction = serializers.ChoiceField(Direction.choices, default=Direction.CREDIT.value)
    amount = SignedAmountField(help_text="Negative for a reversal.")
    occurred_at = BankTimeField(help_text="In Taipei time, unless it has an offset.")
    sequence = serializers.IntegerField(
        min_value=0,
        max_value=99_999,
        help_text="資料筆序. It tells equal payments of one second apart.",
    )
    booking_date = DayField(required=False, help_text="From the cut-off, if left out.")
    balance = SignedAmountField(required=False)
    channel = serializers.ChoiceField(Channel.choices, required=False)
    fee = serializers.IntegerField(min_value=0, max_value=99, required=False)
    summary = serializers.CharField(required=False, help_text="At most 12 bytes of Big5.")
    remark = serializers.CharField(required=False, help_text="For a line with no virtual account.")
    payer_bank = serializers.RegexField(r"^[0-9]{3}$", required=False)
    payer_account = serializers.RegexField(r"^[0-9]{1,16}$", required=False)
    branch = serializers.CharField(max_length=4, required=False)

    def validate_payer_account(self, number: str) -> str:
        return number.zfill(16)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not (attrs.get("real_account") or attrs.get("virtual_account")):
            raise serializers.ValidationError(_("Give a real account or a virtual account."))
        return attrs


class BankLineBatchSerializer(serializers.Serializer[Any]):
    lines = serializers.ListField(
        child=BankLineSerializer(), min_length=1, max_length=MOST_ITEMISED
    )
    backfill = serializers.BooleanField(default=False, help_text="Tell no merchant.")


class StatementUploadSerializer(UploadSerializer):
    backfill = serializers.BooleanField(
        label=_("This is an old statement: book it without telling the merchant"), default=False
    )


class AllocationPartSerializer(serializers.ModelSerializer[AllocationPart]):
    virtual_account = IdField(source="account", queryset=VirtualAccount.objects.all())
    amount = SignedAmountField()

    class Meta:
        model = AllocationPart
        fields = ["virtual_account", "amount", "payment"]
        read_only_fields = ["payment"]


class PlacementSerializer(ReasonSerializer):
    parts = AllocationPartSerializer(many=True, required=False)
    remainder = serializers.ChoiceField(Remainder.choices, label=_("What is left"), **_NO_TEXT)
    expected_credit = IdField(
        label=_("ACH settlement"),
        queryset=ExpectedCredit.objects.all(),
        style=style(shown_when=f"remainder={Remainder.SETTLEMENT}"),
        **_NO_VALUE,
    )

    def validate_parts(self, parts: list[dict[str, Any]]) -> list[Part]:
        return [(part["account"], part["amount"]) for part in parts]


class AllocationSerializer(PlacementSerializer, serializers.ModelSerializer[Allocation]):
    payment = IdField(queryset=Payment.objects.all())

    class Meta:
        model = Allocation
        fields = [
            "id",
            "payment",
            "state",
            "parts",
            "remainder",
            "remainder_amount",
            "expected_credit",
            "reason",
            "created_at",
        ]
        read_only_fields = ["state", "remainder_amount"]
        validators: list[Any] = []


class ConflictRemedySerializer(ReasonSerializer):
    remedy = serializers.ChoiceField(Remedy.choices, label=_("Remedy"))

    def get_fields(self) -> dict[str, Any]:
        """A page offers only the remedies that apply."""
        fields = super().get_fields()
        if conflict := self.context.get("subject"):
            offered = [(remedy.value, remedy.label) for remedy in remedies_for(conflict)]
            fields["remedy"].style = style(forms.RadioSelect(choices=offered))
        return {"remedy": fields["remedy"]} | fields


class PaymentDisputeSerializer(ReasonSerializer):
    payment = IdField(queryset=Payment.objects.all())
