from django import forms
from django.utils.translation import gettext_lazy as _

from apps.einvoice.client.methods import METHODS
from apps.einvoice.selectors.carriers import carriers
from apps.sandbox.invoice_platform.records import Mishap
from apps.sandbox.invoice_platform.till import Luck, Oddity, Printing


class _CarrierField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, carrier: object) -> str:
        return f"{getattr(carrier, 'customer', '')} {carrier}"


class ShopForm(forms.Form):
    carrier = _CarrierField(
        carriers().order_by("-id"),
        label=_("Carrier"),
        required=False,
        empty_label=_("None: print a paper invoice"),
    )
    when = forms.ChoiceField(
        label=_("Invoice date"),
        choices=[("today", _("Today, before the draw")), ("drawn", _("In the last period drawn"))],
    )
    luck = forms.ChoiceField(label=_("What it will win"), choices=Luck.choices)
    oddity = forms.ChoiceField(
        label=_("What is unusual about it"),
        choices=[("", _("Nothing unusual")), *Oddity.choices],
        required=False,
    )
    printing = forms.ChoiceField(
        label=_("Items in a paper invoice's codes"), choices=Printing.choices, required=False
    )


class MailForm(forms.Form):
    barcode = forms.CharField(label=_("Mobile barcode"), max_length=20)
    is_older = forms.BooleanField(label=_("The older layout: Big5, status first"), required=False)


class VoidForm(forms.Form):
    number = forms.CharField(label=_("Invoice number"), max_length=20)


class FateForm(VoidForm):
    fate = forms.ChoiceField(
        label=_("What happens to it"),
        widget=forms.RadioSelect,
        choices=[
            ("uploaded", _("The seller uploads it, whole and readable")),
            ("forgotten", _("The platform no longer knows it")),
            ("donated", _("The customer donates it elsewhere")),
        ],
    )


class BehaviourForm(forms.Form):
    mishap = forms.ChoiceField(
        label=_("Misbehave"), choices=[("", _("Not at all")), *Mishap.choices], required=False
    )
    on = forms.ChoiceField(
        label=_("At which calls"),
        choices=[
            ("", _("Any call")),
            ("change", _("Only those that change something")),
            *((action, action) for action in METHODS),
        ],
        required=False,
    )
    times = forms.IntegerField(label=_("How many times"), min_value=1, max_value=1000, initial=1)
    is_suspended = forms.BooleanField(label=_("Suspend the bank's AppID (998)"), required=False)
    is_legacy = forms.BooleanField(
        label=_("Speak as specified in 2015 and 2017 (HMAC-SHA1)"), required=False
    )
    has_short_replies = forms.BooleanField(
        label=_("Give only the short reply about a business's invoice"), required=False
    )
    versions = forms.CharField(
        label=_("Take only these versions"),
        required=False,
        widget=forms.Textarea({"rows": 2, "spellcheck": "false"}),
        help_text=_("One on each line, such as qryCarrierAgg 3.0. Any other then gets 903."),
    )
