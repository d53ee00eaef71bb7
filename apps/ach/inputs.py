"""What each operation takes. The services hold the values to the specification's rules."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.ach.formats import codes
from apps.ach.forms import TypeAhead, spelled_out
from apps.ach.models import Action, BatchKind, Mandate, Nature, Settings, TransactionCode
from apps.ach.services import debits, requests
from apps.ach.services.reference import bank_settings
from apps.ach.services.verifications import REPLY_CODES
from apps.collection.models import VirtualAccount
from apps.declarations.inputs import (
    AmountField,
    DayField,
    Heading,
    IdField,
    MerchantField,
    ModelInput,
    PersonalField,
    ReasonSerializer,
    style,
)
from apps.pages.inputs import UNCHOSEN
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact, narrow, parse_digits
from apps.tenancy.models import Merchant
from apps.tenancy.selectors import active_merchants

_ADDITIONS, _AS_DEBIT_BANK = (Action.ADD, Action.REGISTER), (Action.BANK_ADD, Action.BANK_CANCEL)
_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}
_MAY_BE_BLANK: dict[str, Any] = {"required": False, "allow_blank": True}
_BRANCH_HELP = _("Seven digits. Type part of a name to look it up.")
_PAPER: dict[str, Any] = {
    "label": _("Signed form"),
    "help_text": _("A PDF, JPEG, PNG or TIFF of up to 10 MB."),
}
_has_full_widths: Any = lazy(lambda: not bank_settings().launch_limits, bool)()


def one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if compact(text) not in choices:
            raise InvalidValueError(Phrase("Expected %(codes)s.", codes=" / ".join(choices)))
        return compact(text)

    return parse


def _user_number(text: str) -> str:
    """It may hold letters, but "E+" after digits is a spreadsheet's doing, which is refused."""
    return parse_digits(text) if re.fullmatch(r"[0-9.,]+E\+[0-9]+", text) else narrow(text)


def _select(actions: Iterable[Action]) -> forms.Select:
    return forms.Select(choices=[(action.value, action.label) for action in actions])


_USER_ALIASES = ("用戶編號", "學號", "戶號", "會員編號", "客戶編號", "保單號碼")
_ID_ALIASES = ("身分證字號", "身份證字號", "身分證號", "統一編號", "統編")
_USER_NUMBER = style(
    heading=Heading("用戶號碼", _user_number, aliases=_USER_ALIASES, zeros_matter=True)
)


class _Record(serializers.Serializer[Any]):
    payer_id = PersonalField(
        label=_("ID or business number"),
        help_text=_("For a company's account, the company's number and not its owner's."),
        style=style(heading=Heading("委繳戶統一編號", compact, aliases=_ID_ALIASES, width=8)),
    )
    payer_bank = serializers.CharField(
        label=_("Debit bank"),
        help_text=_BRANCH_HELP,
        style=style(
            TypeAhead("ach:suggest-branches"),
            heading=Heading("扣款行代號", compact, aliases=("提回行代號", "金融機構代號"), width=7),
        ),
    )
    payer_account = PersonalField(
        label=_("Account to debit"),
        style=style(
            heading=Heading("委繳戶帳號", parse_digits, aliases=("扣款帳號", "銀行帳號", "帳號"))
        ),
    )
    transaction_code = serializers.CharField(
        label=_("Transaction code"),
        style=style(TypeAhead("ach:suggest-codes"), heading=Heading("交易代號", compact, width=3)),
    )
    user_number = PersonalField(
        label=_("User number"),
        help_text=_("What the originator knows the payer by. For code 581: office, space, line."),
        style=_USER_NUMBER,
    )
    limit = AmountField(
        label=_("Limit per debit"),
        style=style(heading=Heading("每筆扣款限額", aliases=("扣款限額", "限額"))),
        **_OPTIONAL,
    )
    end_date = DayField(
        label=_("End date"),
        style=style(heading=Heading("授權扣款終止日", aliases=("扣款終止日", "終止日"))),
        **_OPTIONAL,
    )
    note = serializers.CharField(
        label=_("Originator's note"), style=style(heading=Heading("發動者專用區")), **_MAY_BE_BLANK
    )
    bank_note = serializers.CharField(
        label=_("Originating bank's note"), style=style(on_page=_has_full_widths), **_MAY_BE_BLANK
    )


class _Parties(serializers.Serializer[Any]):
    """A base of its own, so that these fields come first."""

    merchant = MerchantField()
    payer_name = serializers.CharField(
        label=_("Account holder"),
        style=style(heading=Heading("委繳戶名稱", aliases=("戶名", "授權人", "姓名"))),
    )


class MandateEntrySerializer(_Parties, _Record):
    action = serializers.ChoiceField(
        _ADDITIONS,
        label=_("Asks for"),
        required=False,
        initial=Action.ADD,
        style=style(_select(_ADDITIONS), heading=Heading("新增或取消", one_of(*_ADDITIONS))),
    )
    made_date = DayField(
        label=_("Date made"),
        help_text=_("Blank means today."),
        required=False,
        style=style(heading=Heading("資料製作日期")),
    )
    paper = serializers.FileField(
        required=False, style=style(heading=Heading("授權書檔名")), **_PAPER
    )
    hold = serializers.BooleanField(
        label=_("Hold it until the signed form is attached"), required=False
    )


class _Originator(serializers.Serializer[Any]):
    action = serializers.ChoiceField(
        _AS_DEBIT_BANK, label=_("Asks for"), style=style(_select(_AS_DEBIT_BANK))
    )
    originator_id = serializers.CharField(label=_("Originator's number"))
    payer_bank = serializers.CharField(
        label=_("Originator's bank"),
        help_text=_BRANCH_HELP,
        style=style(TypeAhead("ach:suggest-branches")),
    )


class DebitBankRequestSerializer(_Originator, _Record):
    account_nature = serializers.ChoiceField(
        Nature.choices,
        label=_("Account nature"),
        help_text=_("Needed for water, electricity and gas (582 to 585), and for nothing else."),
        **_MAY_BE_BLANK,
    )
    limit = AmountField(style=style(on_page=False), **_OPTIONAL)
    made_date = DayField(required=False, style=style(on_page=False))


class CorrectionSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        """What could be entered, and now need not be. A page knows which request it corrects."""
        ours, theirs = (
            MandateEntrySerializer().get_fields(),
            DebitBankRequestSerializer().get_fields(),
        )
        fields, names = theirs | ours, requests.CORRECTABLE
        if request := self.context.get("subject"):
            fields, names = ours if request.mandate_id else theirs, requests.correctable_in(request)
        for field in fields.values():
            field.required = False
        return {name: field for name, field in fields.items() if name in names}


class MandateTermsSerializer(serializers.Serializer[Any]):
    limit = AmountField(help_text="0 or null: none.", **_OPTIONAL)
    end_date = DayField(**_OPTIONAL)


class SignedFormSerializer(serializers.Serializer[Any]):
    paper = serializers.FileField(**_PAPER)


def _bill_number() -> serializers.CharField:
    return serializers.CharField(
        label=_("The bill's virtual account"),
        help_text=_("Type the payer's name to look it up."),
        style=style(
            TypeAhead("ach:suggest-bills"),
            heading=Heading("虛擬帳號", parse_digits, aliases=("virtual_account", "繳款帳號")),
        ),
    )


def _amount() -> AmountField:
    return AmountField(
        label=_("Amount"),
        help_text=_("Blank means all that is owed."),
        required=False,
        style=style(
            heading=Heading("扣款金額", aliases=("應扣金額", "金額", "應繳金額", "繳費金額"))
        ),
    )


def _earliest_date() -> DayField:
    return DayField(
        label=_("Not before"),
        help_text=_("The first day on which the payer may be debited. Blank means the next batch."),
        style=style(heading=Heading("最早扣款日", aliases=("扣款日", "扣款日期"))),
        **_OPTIONAL,
    )


class PresentationSerializer(serializers.Serializer[Any]):
    earliest_date = _earliest_date()


class DebitEntrySerializer(PresentationSerializer):
    mandate = IdField(queryset=Mandate.objects.all())
    bill = IdField(queryset=VirtualAccount.objects.all())
    amount = _amount()


class MandateDebitInput(serializers.Serializer[Any]):
    bill = _bill_number()
    amount = _amount()
    earliest_date = _earliest_date()

    def validate_bill(self, number: str) -> VirtualAccount:
        return debits.bill_numbered(number, merchant=self.context["subject"].merchant)


class DebitByNumbersInput(serializers.Serializer[Any]):
    merchant = IdField(queryset=Merchant.objects.all(), default=None, style=style(on_page=False))
    user_number = PersonalField(label=_("The mandate's user number"), style=_USER_NUMBER)
    bill = _bill_number()
    amount = _amount()
    earliest_date = _earliest_date()


class _ReturnCode(serializers.Serializer[Any]):
    code = serializers.CharField(
        label=_("Return code"),
        max_length=2,
        style=style(
            forms.Select(
                choices=[UNCHOSEN, *spelled_out(c for c in codes.RETURNS if c != codes.PAID)]
            )
        ),
    )


class DebitReturnSerializer(_ReturnCode, ReasonSerializer):
    pass


class GatheringSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(BatchKind.choices)


class VerdictSerializer(serializers.Serializer[Any]):
    code = serializers.ChoiceField(
        REPLY_CODES,
        label=_("Reply code"),
        style=style(forms.Select(choices=[UNCHOSEN, *spelled_out(REPLY_CODES)])),
    )
    account_nature = serializers.ChoiceField(
        Nature.choices,
        label=_("Account nature"),
        help_text=_("When an old gas mandate (O, 585) is accepted."),
        required=False,
        style=style(
            forms.Select(choices=[UNCHOSEN, *Nature.choices[:-1]]),
            shown_when=f"code={codes.ACCEPTED}",
        ),
    )
    merchant = IdField(
        queryset=active_merchants(),
        label=_("Merchant"),
        help_text=_("When an H fits several merchants."),
        required=False,
    )


class TransactionCodeSerializer(serializers.ModelSerializer[TransactionCode]):
    is_active = serializers.BooleanField(
        label=_("Open to new mandates"), default=True, initial=True
    )

    class Meta:
        model = TransactionCode
        fields = ["id", "code", "name", "is_active"]


class SettingsInput(ModelInput):
    class Meta:
        model = Settings
        fields = ["launch_limits", "lists_successes", "debit_cut_off", "replies_as_achr02"]
        extra_kwargs = {
            "debit_cut_off": {"style": style(forms.TimeInput({"type": "time"}, "%H:%M"))}
        }
