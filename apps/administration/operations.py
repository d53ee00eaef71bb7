"""What a bank admin does. None of it has an API, because a key must not grant power."""

from datetime import timedelta

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.administration.services import banks, keys, users
from apps.declarations.control import always, never, unless_only
from apps.declarations.inputs import DayField, MerchantField, ModelInput, fields_of, style
from apps.declarations.operations import Button, Form, Input, Operation
from apps.tenancy.models import ApiKey, Bank, CalendarOverride, Merchant, User
from apps.tenancy.roles import BANK_KEY_PERMISSIONS, MERCHANT_ROLES, Permission
from apps.tenancy.selectors import current_bank

EDIT_BANK = Operation(
    label=_("Edit"),
    permission=Permission.SETTINGS_MANAGE,
    on=Bank,
    sole=current_bank,
    takes=fields_of(Bank, "name", "branch_code", "cut_off"),
    does=banks.change_bank,
    second_admin=unless_only("name", "cut_off"),
    page=Form("administration:edit-bank", "bank/edit/", prefill=True),
)
ADD_DAY = Operation[CalendarOverride](
    label=_("Add a day"),
    permission=Permission.SETTINGS_MANAGE,
    takes=fields_of(CalendarOverride, "day", "is_open", "reason"),
    does=banks.override_day,
    page=Form(
        "administration:add-override",
        "calendar/add/",
        intro=_("What is booked already keeps its booking date."),
        primary=True,
    ),
)
REMOVE_DAY = Operation(
    label=_("Remove"),
    permission=Permission.SETTINGS_MANAGE,
    on=CalendarOverride,
    does=banks.remove_override,
    page=Button(
        "administration:remove-override",
        "calendar/<uuid:pk>/remove/",
        then=lambda _day: reverse("administration:overrides"),
    ),
)

ADD_MERCHANT = Operation[Merchant](
    label=_("Add a merchant"),
    permission=Permission.SETTINGS_MANAGE,
    takes=fields_of(Merchant, "name", "business_number"),
    does=banks.add_merchant,
    page=Form("administration:add-merchant", "merchants/add/", primary=True),
)
EDIT_MERCHANT = Operation(
    label=_("Edit"),
    permission=Permission.SETTINGS_MANAGE,
    on=Merchant,
    takes=fields_of(Merchant, "name", "is_active", "manages_itself"),
    does=banks.change_merchant,
    second_admin=unless_only("name", is_active=False, manages_itself=False),
    page=Form("administration:edit-merchant", "merchants/<uuid:pk>/edit/", prefill=True),
)


class NewUser(ModelInput):
    merchant = MerchantField(
        default=None, allow_null=True, style=style(shown_when=f"role={','.join(MERCHANT_ROLES)}")
    )

    class Meta:
        model = User
        fields = ["username", "name", "email", "role", "merchant"]


ADD_USER = Operation[User](
    label=_("Add a user"),
    permission=Permission.SETTINGS_MANAGE,
    takes=NewUser,
    does=users.add_user,
    second_admin=always,
    afterwards=users.welcome,
    page=Form(
        "administration:add-user",
        "users/add/",
        intro=_("The user gets a link by e-mail, and chooses a password there."),
        primary=True,
    ),
)
EDIT_USER = Operation(
    label=_("Edit"),
    permission=Permission.SETTINGS_MANAGE,
    on=User,
    takes=fields_of(User, "name", "email", "role", "is_active"),
    does=users.change_user,
    second_admin=unless_only("name", is_active=False),
    page=Form("administration:edit-user", "users/<uuid:pk>/edit/", prefill=True),
)
INVITE = Operation(
    label=_("Mail a password link"),
    permission=Permission.SETTINGS_MANAGE,
    on=User,
    does=users.send_password_link,
    page=Button(
        "administration:invite",
        "users/<uuid:pk>/invite/",
        done=_("A link to choose a password was mailed."),
    ),
)
RESET_SECOND_FACTOR = Operation(
    label=_("Reset the authenticator app"),
    permission=Permission.SETTINGS_MANAGE,
    on=User,
    unless=users.why_no_second_factor_to_reset,
    does=users.reset_second_factor,
    second_admin=always,
    page=Button(
        "administration:reset-second-factor",
        "users/<uuid:pk>/reset-app/",
        confirm=_("Have you made sure that the request comes from this user?"),
        done=_("The authenticator app was reset."),
    ),
)


class NewKey(Input):
    name = serializers.CharField(label=_("Name"), max_length=100)
    merchant = MerchantField(
        default=None, allow_null=True, help_text=_("Leave blank for the bank's own key.")
    )
    last_date = DayField(
        label=_("Last day of use"), initial=lambda: timezone.localdate() + timedelta(days=365)
    )
    permissions = serializers.MultipleChoiceField(
        label=_("Permissions"),
        choices=[(p.value, p.label) for p in Permission if p in BANK_KEY_PERMISSIONS],
        allow_empty=False,
    )


ISSUE_KEY = Operation[ApiKey](
    label=_("Issue a key"),
    permission=Permission.SETTINGS_MANAGE,
    takes=NewKey,
    does=keys.issue_key,
    second_admin=always,
    page=Form("administration:add-key", "keys/add/", submit=_("Issue a key"), primary=True),
)
REVOKE_KEY = Operation(
    label=_("Revoke"),
    permission=Permission.SETTINGS_MANAGE,
    on=ApiKey,
    unless=keys.why_not_revocable,
    does=keys.revoke_key,
    second_admin=never,
    page=Button(
        "administration:revoke-key",
        "keys/<uuid:pk>/revoke/",
        confirm=_("Whatever uses this key will stop working at once."),
        done=_("The key was revoked."),
    ),
)
