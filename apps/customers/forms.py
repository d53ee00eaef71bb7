from django import forms
from django.utils.translation import gettext_lazy as _

from apps.pages.forms import PersonalField


class NameForm(forms.Form):
    name = forms.CharField(label=_("Customer name"), max_length=100)


class IdNumberForm(forms.Form):
    id_number = PersonalField(label=_("ID or business number"))


class CustomerForm(NameForm, IdNumberForm):
    pass
