from collections.abc import Iterable
from typing import Any

from django import forms
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import codes
from apps.ach.formats.authorisations import UNCHANGED
from apps.ach.models import Action, Nature, Settings
from apps.ach.services.reference import bank_settings
from apps.ach.services.verifications import REPLY_CODES
from apps.pages.forms import AmountField, DateField, MerchantField, PersonalField, ReasonForm

_KEEP, _SET, _REMOVE = "keep", "set", "remove"
_CHANGES = [(_KEEP, _("Leave as it is")), (_SET, _("Change it")), (_REMOVE, _("Remove it"))]
_UNCHOSEN = ("", "—")
_NATURES = [_UNCHOSEN, *Nature.choices]


class TypeAhead(forms.TextInput):
    """Offers what a view suggests for the text so far, and still takes anything."""

    def __init__(self, url_name: str) -> None:
        super().__init__({"autocomplete": "off"})
        self.url_name = url_name

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        options = f"{name}-options"
        asking = {
            "list": options,
            # A POST, since a bill's number may hold an ID number.
            "hx-post": reverse(self.url_name),
            "hx-params": f"{name},csrfmiddlewaretoken",
            "hx-trigger": "focus once, input changed delay:200ms",
            "hx-target": f"#{options}",
            "hx-sync": "this:replace",
        }
        box = super().render(name, value, {**(attrs or {}), **asking}, renderer)
        return format_html('{}<datalist id="{}"></datalist>', box, options)


def spelled_out(of: Iterable[str]) -> list[tuple[str, Any]]:
    """Choices that are put into the reader's language as they are shown."""
    return [(code, codes.spelled_out(code)) for code in of]


def _paper(*, required: bool) -> forms.FileField:
    return forms.FileField(
        label=_("Signed form"),
        required=required,
        max_length=255,
        help_text=_("A PDF, JPEG, PNG or TIFF of up to 10 MB."),
    )


def _branch(label: Any) -> forms.CharField:
    return forms.CharField(
        label=label,
        widget=TypeAhead("ach:suggest-branches"),
        help_text=_("Seven digits. Type part of a name to look it up."),
    )


class _RecordForm(forms.Form):
    payer_id = PersonalField(
        label=_("ID or business number"),
        help_text=_("For a company's account, the company's number and not its owner's."),
    )
    payer_bank = _branch(_("Debit bank"))
    payer_account = PersonalField(label=_("Account to debit"))
    transaction_code = forms.CharField(
        label=_("Transaction code"), widget=TypeAhead("ach:suggest-codes")
    )
    user_number = PersonalField(
        label=_("User number"),
        help_text=_("What the originator knows the payer by. For code 581: office, space, line."),
    )
    end_date = DateField(label=_("End date"), required=False)
    note = forms.CharField(label=_("Originator's note"), required=False)
    bank_note = forms.CharField(label=_("Originating bank's note"), required=False)

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if bank_settings().launch_limits:
            del self.fields["bank_note"]


class MandateForm(_RecordForm):
    merchant = MerchantField()
    action = forms.ChoiceField(
        label=_("Asks for"), choices=[(a.value, a.label) for a in (Action.ADD, Action.REGISTER)]
    )
    payer_name = forms.CharField(label=_("Account holder"), max_length=100)
    limit = AmountField(label=_("Limit per debit"), required=False)
    made_date = DateField(label=_("Date made"), required=False, help_text=_("Blank means today."))
    paper = _paper(required=False)
    hold = forms.BooleanField(label=_("Hold it until the signed form is attached"), required=False)

    field_order = [
        "merchant",
        "action",
        "payer_name",
        "payer_id",
        "payer_bank",
        "payer_account",
        "transaction_code",
        "user_number",
        "limit",
    ]


class DebitBankForm(_RecordForm):
    action = forms.ChoiceField(
        label=_("Asks for"),
        choices=[(a.value, a.label) for a in (Action.BANK_ADD, Action.BANK_CANCEL)],
    )
    originator_id = forms.CharField(label=_("Originator's number"))
    payer_bank = _branch(_("Originator's bank"))
    account_nature = forms.ChoiceField(
        label=_("Account nature"),
        choices=_NATURES,
        required=False,
        help_text=_("Needed for water, electricity and gas (582 to 585), and for nothing else."),
    )

    field_order = [
        "action",
        "originator_id",
        "payer_bank",
        "transaction_code",
        "user_number",
        "payer_id",
        "payer_account",
        "account_nature",
    ]


class AmendmentForm(forms.Form):
    limit_change = forms.ChoiceField(label=_("Limit per debit"), choices=_CHANGES)
    limit = AmountField(label=_("New limit"), required=False, min_value=1)
    end_date_change = forms.ChoiceField(label=_("End date"), choices=_CHANGES)
    end_date = DateField(label=_("New end date"), required=False)

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        for name in ("limit", "end_date"):
            self.fields[name].widget.attrs["data-shown-when"] = f"{name}_change={_SET}"
            # Required only where it is shown, so that a blank never removes a term by a slip.
            is_hidden = self.is_bound and self.data.get(f"{name}_change") != _SET
            self.fields[name].required = not is_hidden

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        return {
            name: {_KEEP: UNCHANGED, _SET: given.get(name)}.get(given.get(f"{name}_change", ""))
            for name in ("limit", "end_date")
        }

    @staticmethod
    def initial_for(**terms: object) -> dict[str, Any]:
        initial: dict[str, Any] = {}
        for name, value in terms.items():
            change = _KEEP if value is UNCHANGED else _SET if value else _REMOVE
            initial |= {f"{name}_change": change, name: value if change == _SET else None}
        return initial


class PaperForm(forms.Form):
    paper = _paper(required=True)


class PresentationForm(forms.Form):
    earliest_date = DateField(
        label=_("Not before"),
        required=False,
        help_text=_("The first day on which the payer may be debited. Blank means the next batch."),
    )


class DebitForm(PresentationForm):
    bill = forms.CharField(
        label=_("The bill's virtual account"),
        widget=TypeAhead("ach:suggest-bills"),
        help_text=_("Type the payer's name to look it up."),
    )
    amount = AmountField(
        label=_("Amount"), required=False, help_text=_("Blank means all that is owed.")
    )

    field_order = ["bill", "amount"]


class DebitByNumbersForm(DebitForm):
    user_number = PersonalField(label=_("The mandate's user number"))

    field_order = ["user_number", "bill", "amount"]


class ReturnForm(ReasonForm):
    code = forms.ChoiceField(
        label=_("Return code"),
        choices=[_UNCHOSEN, *spelled_out(c for c in codes.RETURNS if c != codes.PAID)],
    )

    field_order = ["code"]


class AnswerForm(forms.Form):
    code = forms.ChoiceField(label=_("Reply code"), choices=[_UNCHOSEN, *spelled_out(REPLY_CODES)])
    account_nature = forms.ChoiceField(
        label=_("Account nature"),
        choices=_NATURES[:-1],
        required=False,
        widget=forms.Select({"data-shown-when": f"code={codes.ACCEPTED}"}),
    )
    merchant = MerchantField(required=False)


class CodeForm(forms.Form):
    code = forms.CharField(label=_("Transaction code"))
    name = forms.CharField(label=_("Name"), max_length=50)
    is_active = forms.BooleanField(label=_("Open to new mandates"), required=False, initial=True)


class SettingsForm(forms.Form):
    launch_limits = Settings._meta.get_field("launch_limits").formfield()
    lists_successes = Settings._meta.get_field("lists_successes").formfield()
    debit_cut_off = Settings._meta.get_field("debit_cut_off").formfield(
        widget=forms.TimeInput({"type": "time"}, "%H:%M")
    )
    replies_as_achr02 = Settings._meta.get_field("replies_as_achr02").formfield()
