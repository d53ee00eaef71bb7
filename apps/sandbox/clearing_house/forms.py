from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import authorisations, codes, debits
from apps.ach.forms import spelled_out
from apps.ach.models import Action, Nature
from apps.pages.forms import AmountField, PersonalField
from apps.sandbox.clearing_house.house import SILENCE

_SILENT = (SILENCE, _("No answer at all"))


def _codes(kind: str, label: Any, known: Any, unknown: str) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label,
        choices=[*spelled_out([*known, unknown]), _SILENT],
        required=False,
        widget=forms.Select({"data-shown-when": f"kind={kind}"}),
    )


class OrderForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Answer the next"),
        choices=[(authorisations.REQUESTS, _("Mandate request")), (debits.DEBITS, _("ACH debit"))],
    )
    reply_code = _codes(authorisations.REQUESTS, _("Reply code"), codes.REPLIES, "Q")
    return_code = _codes(debits.DEBITS, _("Return code"), codes.RETURNS, "77")
    user_number = PersonalField(
        label=_("User number"), required=False, help_text=_("Blank means whichever comes first.")
    )


class OtherBankForm(forms.Form):
    action = forms.ChoiceField(
        label=_("Asks for"),
        choices=Action.choices,
        help_text=_("A, O, M and D are for this bank to verify. H and E are about its merchants."),
    )
    originator_id = forms.CharField(label=_("Originator's number"))
    transaction_code = forms.CharField(label=_("Transaction code"), initial="530")
    user_number = PersonalField(label=_("User number"), initial="DEMO0001")
    payer_id = PersonalField(label=_("ID or business number"), initial="A123456789")
    payer_account = PersonalField(label=_("Account to debit"), initial="1234567890")
    limit = AmountField(label=_("Limit per debit"), required=False)
    account_nature = forms.ChoiceField(
        label=_("Account nature"), choices=[("", "—"), *Nature.choices], required=False
    )


class LateReturnForm(forms.Form):
    user_number = PersonalField(label=_("User number"))
    code = forms.ChoiceField(
        label=_("Return code"),
        choices=spelled_out(codes.RETURNS),
        initial="01",
        help_text=_("Code 00 says that it was paid, which contradicts a recorded return."),
    )


class InwardDebitForm(forms.Form):
    amount = AmountField(label=_("Amount"), min_value=1, max_value=debits.LARGEST_AMOUNT)
