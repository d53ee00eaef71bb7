from django import forms
from django.utils.translation import gettext_lazy as _

from apps.collection.models import Channel
from apps.collection.models.accounts import LARGEST_AMOUNT
from apps.pages.forms import AmountField
from apps.sandbox.core_banking.teller import Mishap, Telling


class PayForm(forms.Form):
    virtual_account = forms.RegexField(
        r"^[0-9]{6,16}$",
        strip=True,
        label=_("Virtual account"),
        error_messages={"invalid": _("Expected a virtual account of at most 16 digits.")},
    )
    amount = AmountField(
        label=_("Amount"),
        min_value=-LARGEST_AMOUNT // 1000,
        max_value=LARGEST_AMOUNT // 1000,
        help_text=_("A negative amount reverses a payment."),
    )
    channel = forms.ChoiceField(label=_("Channel"), choices=Channel.choices)
    telling = forms.ChoiceField(label=_("Core banking then sends"), choices=Telling.choices)
    mishap = forms.ChoiceField(
        label=_("What goes wrong"), choices=[("", _("Nothing")), *Mishap.choices], required=False
    )
    unchecked = forms.BooleanField(
        label=_("Let it through even if the check service objects"), required=False
    )
