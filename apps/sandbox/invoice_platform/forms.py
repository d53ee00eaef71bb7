from django import forms
from django.utils.translation import gettext_lazy as _

from apps.einvoice.selectors.carriers import carriers
from apps.sandbox.invoice_platform.records import Mishap
from apps.sandbox.invoice_platform.till import Luck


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


class VoidForm(forms.Form):
    number = forms.CharField(label=_("Invoice number"), max_length=20)


class BehaviourForm(forms.Form):
    mishap = forms.ChoiceField(
        label=_("Misbehave"), choices=[("", _("Not at all")), *Mishap.choices], required=False
    )
    on = forms.ChoiceField(
        label=_("At which calls"),
        choices=[("", _("Any call")), ("change", _("Only those that change something"))],
        required=False,
    )
    times = forms.IntegerField(label=_("How many times"), min_value=1, max_value=20, initial=1)
    is_suspended = forms.BooleanField(label=_("Suspend the bank's AppID (998)"), required=False)
    is_legacy = forms.BooleanField(
        label=_("Speak as specified in 2015 and 2017 (HMAC-SHA1)"), required=False
    )
