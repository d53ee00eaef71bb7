"""What an admin does. None of it has an API, because a key must not grant power."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.administration.inputs import ChangedUser, NewKey, NewUser, RenewedKey
from apps.administration.services import banks, keys, users
from apps.declarations.control import always, never, unless_only
from apps.declarations.inputs import fields_of
from apps.declarations.operations import Button, Form, Operation
from apps.tenancy.models import ApiKey, Bank, CalendarOverride, Merchant, User
from apps.tenancy.roles import Permission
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


ADD_USER = Operation[User](
    label=_("Add a user"),
    permission=Permission.ACCESS_MANAGE,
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
    permission=Permission.ACCESS_MANAGE,
    on=User,
    takes=ChangedUser,
    does=users.change_user,
    second_admin=unless_only("name", is_active=False),
    page=Form("administration:edit-user", "users/<uuid:pk>/edit/", prefill=True),
)
INVITE = Operation(
    label=_("Mail a password link"),
    permission=Permission.ACCESS_MANAGE,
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


ISSUE_KEY = Operation[ApiKey](
    label=_("Issue a key"),
    permission=Permission.ACCESS_MANAGE,
    takes=NewKey,
    does=keys.issue_key,
    second_admin=always,
    page=Form("administration:add-key", "keys/add/", submit=_("Issue a key"), primary=True),
)
RENEW_KEY = Operation(
    label=_("Renew the secret"),
    permission=Permission.ACCESS_MANAGE,
    on=ApiKey,
    takes=RenewedKey,
    unless=keys.why_not_revocable,
    does=keys.renew_key,
    second_admin=always,
    page=Form("administration:renew-key", "keys/<uuid:pk>/renew/", submit=_("Renew the secret")),
)
END_OVERLAP = Operation(
    label=_("Stop the former secret"),
    permission=Permission.ACCESS_MANAGE,
    on=ApiKey,
    unless=keys.why_no_overlap,
    does=keys.end_overlap,
    second_admin=never,
    page=Button("administration:end-overlap", "keys/<uuid:pk>/end-overlap/"),
)
REVOKE_KEY = Operation(
    label=_("Revoke"),
    permission=Permission.ACCESS_MANAGE,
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
