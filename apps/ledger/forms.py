from django import forms
from django.utils.translation import gettext_lazy as _

from apps.pages.forms import DateField


class BalanceDateForm(forms.Form):
    on = DateField(label=_("As of booking date"), required=False)
