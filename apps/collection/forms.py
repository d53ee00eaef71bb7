from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from uuid import UUID

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.collection.models import (
    Channel,
    CheckMode,
    ExpectedCredit,
    Payment,
    RealAccount,
    Remainder,
    Scheme,
    Timetable,
    VirtualAccount,
)
from apps.collection.models.accounts import LARGEST_AMOUNT
from apps.collection.selectors.accounts import find_account, suggestions_for
from apps.collection.services.allocations import Part, is_placed, settleable_by
from apps.pages import cells
from apps.pages.forms import AmountField, DateField, MerchantField, PersonalField, ReasonForm
from apps.taiwan.language import Phrase
from apps.transport.forms import UploadForm

_FREE_PARTS = range(1, 4)
_SUGGESTED = "suggested_"
_DECISION = ("remainder", "expected_credit", "reason")


class RealAccountField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def __init__(self) -> None:
        accounts = RealAccount.objects.select_related("merchant").order_by("number")
        super().__init__(accounts, label=_("Real account"), empty_label=None)

    def label_from_instance(self, obj: RealAccount) -> str:
        return f"{obj} {obj.merchant}"


class RealAccountForm(forms.Form):
    merchant = MerchantField()
    number = forms.CharField(label=_("Real account"), help_text=_("Thirteen digits."))
    opening_balance = AmountField(
        label=_("Opening balance"), initial=0, min_value=-LARGEST_AMOUNT, max_value=LARGEST_AMOUNT
    )
    opening_date = DateField(
        label=_("Opening date"), help_text=RealAccount._meta.get_field("opening_date").help_text
    )


class SchemeChangeForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=50)
    channels = forms.MultipleChoiceField(
        label=_("Channels"),
        choices=Channel.choices,
        initial=[Channel.ATM, Channel.PHONE, Channel.INTERNET, Channel.COUNTER],
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Wire transfers need an account number of at most 14 digits."),
    )


class SchemeForm(SchemeChangeForm):
    real_account = RealAccountField()
    company_code = forms.CharField(label=_("Company code"), help_text=_("Five digits."))
    check_mode = forms.ChoiceField(
        label=_("Check mode"), choices=CheckMode.choices, initial=CheckMode.ACCOUNT
    )
    reference_length = forms.IntegerField(
        label=_("Reference length"),
        required=False,
        initial=8,
        widget=forms.NumberInput({"data-shown-when": "check_mode=none,account,amount"}),
        help_text=_("A reference has 6 to 10 digits, not counting its check digit."),
    )
    field_order = ["real_account", "name", "company_code", "check_mode", "reference_length"]


class TimetableForm(forms.Form):
    every_hours = Timetable._meta.get_field("every_hours").formfield()
    minute = forms.IntegerField(label=_("Minutes past the hour"), min_value=0, max_value=59)


class TermsForm(forms.Form):
    payer_name = forms.CharField(label=_("Payer"), max_length=100, required=False)
    description = forms.CharField(label=_("Payment for"), max_length=100, required=False)
    due_date = DateField(
        label=_("Due date"), required=False, help_text=_("A later payment is marked as late.")
    )
    expiry_date = DateField(
        label=_("Last day to pay"),
        required=False,
        help_text=_("After this, core banking is told to refuse payments."),
    )


class IssueForm(TermsForm):
    scheme = forms.ModelChoiceField(
        Scheme.objects.filter(merchant__is_active=True).order_by("company_code"),
        label=_("Collection scheme"),
        empty_label=None,
    )
    reference = PersonalField(
        label=_("Reference"),
        required=False,
        help_text=_(
            "Without its check digit. Leave blank for the next free one. Where the scheme goes by "
            "ID or business number, give that."
        ),
    )
    amount = AmountField(
        label=_("Amount due"),
        required=False,
        help_text=_("Leave blank for a standing account, which takes any amount at any time."),
    )
    field_order = ["scheme", "reference", "amount"]


class StatementUploadForm(UploadForm):
    backfill = forms.BooleanField(
        label=_("This is an old statement: book it without telling the merchant"), required=False
    )


class StatementForm(forms.Form):
    real_account = RealAccountField()
    since = DateField(label=_("First booking date"))
    until = DateField(label=_("Last booking date"))
    way = forms.ChoiceField(label=_("Take it as"), widget=forms.RadioSelect, initial="print")


class NoticeAddressForm(forms.Form):
    senders = forms.CharField(
        label=_("Allowed senders"),
        help_text=_("Core banking's IP addresses or networks, separated by commas."),
    )
    renew = forms.BooleanField(
        label=_("Make a new secret; the present address stops working"), required=False
    )


class RemedyForm(ReasonForm):
    remedy = forms.ChoiceField(label=_("Remedy"), widget=forms.RadioSelect)
    field_order = ["remedy"]


class AllocationForm(ReasonForm):
    """An amount beside each suggested account, and a few free lines for others."""

    remainder = forms.ChoiceField(
        label=_("What is left"),
        choices=[("", _("Nothing is left")), *Remainder.choices],
        required=False,
    )
    expected_credit = forms.ModelChoiceField(
        ExpectedCredit.objects.none(),
        label=_("ACH settlement"),
        required=False,
        widget=forms.Select({"data-shown-when": f"remainder={Remainder.SETTLEMENT}"}),
    )

    def __init__(self, payment: Payment, **submitted: Any) -> None:
        super().__init__(**submitted)
        awaited: Any = self.fields["expected_credit"]
        awaited.queryset = settleable_by(payment)
        if not is_placed(payment):
            remainder: Any = self.fields["remainder"]
            remainder.choices = [c for c in remainder.choices if c[0] != Remainder.UNMATCHED]
        # What was suggested when the form was shown may no longer be.
        self.suggested = dict.fromkeys(self._accounts_submitted(), Phrase.verbatim(""))
        self.suggested |= suggestions_for(payment)
        parts: dict[str, forms.Field] = {}
        for account, why in self.suggested.items():
            owed = cells.money(account.outstanding).text if account.amount else ""
            parts[f"{_SUGGESTED}{account.pk}"] = AmountField(
                label=" · ".join(filter(None, (str(account), account.payer_name, owed))),
                help_text=str(why),
                required=False,
            )
        for n in _FREE_PARTS:
            label = _("Another virtual account (%(n)s)") % {"n": n}
            parts[f"number_{n}"] = PersonalField(label=label, required=False)
            parts[f"amount_{n}"] = AmountField(
                label=_("Amount for it (%(n)s)") % {"n": n}, required=False
            )
        self.fields = parts | {name: self.fields[name] for name in _DECISION}

    def clean(self) -> dict[str, Any]:
        parts = list(self._parts())
        return {"parts": parts, **{name: self.cleaned_data.get(name) for name in _DECISION}}

    def _parts(self) -> Iterator[Part]:
        given = self.cleaned_data
        for account in self.suggested:
            if amount := given.get(f"{_SUGGESTED}{account.pk}"):
                yield account, amount
        for n in _FREE_PARTS:
            number, amount = given.get(f"number_{n}"), given.get(f"amount_{n}")
            if not (number or amount):
                continue
            if not (found := find_account(number or "")):
                self.add_error(f"number_{n}", _("This account has not been issued."))
            elif not amount:
                self.add_error(f"amount_{n}", _("This must not be blank."))
            else:
                yield found, amount

    def _accounts_submitted(self) -> list[VirtualAccount]:
        ids = []
        for name in self.data:
            with suppress(ValueError):
                ids.append(UUID(name.removeprefix(_SUGGESTED)))
        return list(VirtualAccount.objects.filter(pk__in=ids))
