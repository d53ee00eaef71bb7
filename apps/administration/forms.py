from datetime import timedelta

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.pages.forms import DateField, MerchantField
from apps.tenancy.models import Bank, CalendarOverride, Merchant, User
from apps.tenancy.roles import BANK_KEY_PERMISSIONS, MERCHANT_ROLES, Permission


def _form_of(model: type, *names: str) -> type[forms.Form]:
    """A plain form with a model's fields. A service, not the form, checks and saves them."""
    return type(f"{model.__name__}Form", (forms.Form,), forms.fields_for_model(model, names))


BankForm = _form_of(Bank, "name", "branch_code", "cut_off")
NewMerchantForm = _form_of(Merchant, "name", "business_number")
MerchantForm = _form_of(Merchant, "name", "is_active")
UserForm = _form_of(User, "name", "email", "role", "is_active")


class NewUserForm(forms.Form):
    username = User._meta.get_field("username").formfield()
    name = User._meta.get_field("name").formfield()
    email = User._meta.get_field("email").formfield()
    role = User._meta.get_field("role").formfield()
    merchant = MerchantField(
        required=False, widget=forms.Select({"data-shown-when": f"role={','.join(MERCHANT_ROLES)}"})
    )


class KeyForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)
    merchant = MerchantField(required=False, empty_label=_("The bank itself"))
    last_date = DateField(
        label=_("Last day of use"), initial=lambda: timezone.localdate() + timedelta(days=365)
    )
    permissions = forms.MultipleChoiceField(
        label=_("Permissions"),
        choices=[(p.value, p.label) for p in Permission if p in BANK_KEY_PERMISSIONS],
        widget=forms.CheckboxSelectMultiple,
    )


class OverrideForm(forms.Form):
    day = DateField(label=_("Date"))
    is_open = CalendarOverride._meta.get_field("is_open").formfield()
    reason = CalendarOverride._meta.get_field("reason").formfield()
