"""What a bank admin decides about getting in. None of it has an API: a key must not grant power."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.access import networks
from apps.access.models import Review, SignInPolicy
from apps.access.selectors import current_policy
from apps.access.services import policy, provider, reviews
from apps.declarations.control import always, never, unless_only
from apps.declarations.inputs import ModelInput, SecretField, fields_of, style
from apps.declarations.operations import Button, Form, Input, Operation
from apps.taiwan.language import InvalidValueError
from apps.tenancy.models import ApiKey, User
from apps.tenancy.roles import Permission


class NetworksField(serializers.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(
            default="",
            allow_blank=True,
            max_length=5000,
            help_text=_("Such as 192.0.2.0/24, one to a line. Leave blank to allow any address."),
            style=style(forms.Textarea({"rows": 5})),
            **kwargs,
        )

    def to_internal_value(self, data: Any) -> str:
        try:
            return networks.tidy(super().to_internal_value(data))
        except InvalidValueError as error:
            raise serializers.ValidationError(str(error.reason)) from None


EDIT_ACCOUNT_RULES = Operation(
    label=_("Passwords and unused accounts"),
    permission=Permission.SETTINGS_MANAGE,
    on=SignInPolicy,
    sole=current_policy,
    takes=fields_of(SignInPolicy, "password_days", "remembered_passwords", "idle_days"),
    does=policy.change_account_rules,
    second_admin=unless_only(
        password_days=policy.is_sooner,
        remembered_passwords=policy.is_more,
        idle_days=policy.is_sooner,
    ),
    page=Form(
        "access:edit-account-rules",
        "policy/accounts/",
        intro=_(
            "For staff and merchants' users alike. Days are from 30 to 730; blank is no limit."
        ),
        prefill=True,
    ),
)


class StaffNetworks(Input):
    staff_networks = NetworksField(label=_("Networks for staff"))


EDIT_STAFF_NETWORKS = Operation(
    label=_("Networks for staff"),
    permission=Permission.SETTINGS_MANAGE,
    on=SignInPolicy,
    sole=current_policy,
    takes=StaffNetworks,
    does=policy.change_staff_networks,
    second_admin=unless_only(staff_networks=policy.narrows_around_every_admin),
    page=Form(
        "access:edit-staff-networks",
        "policy/networks/",
        intro=_("Staff who are elsewhere are signed out. Merchants' users are not affected."),
        prefill=True,
    ),
)


class KeyNetworksInput(Input):
    networks = NetworksField(label=_("Allowed networks"))


EDIT_KEY_NETWORKS = Operation(
    label=_("Allowed networks"),
    permission=Permission.ACCESS_MANAGE,
    on=ApiKey,
    takes=KeyNetworksInput,
    unless=policy.why_no_networks_to_set,
    does=policy.change_key_networks,
    second_admin=policy.widens_key_networks,
    page=Form("access:edit-key-networks", "keys/<uuid:pk>/networks/"),
)


class Provider(ModelInput):
    client_secret = SecretField(
        label=_("Client secret"),
        default="",
        allow_blank=True,
        max_length=500,
        help_text=_("Needed for a new issuer or client. Otherwise, blank keeps the present one."),
    )

    class Meta:
        model = SignInPolicy
        fields = ["issuer", "client_id", "client_secret", "claim", "certificate"]
        extra_kwargs = {
            "issuer": {
                "required": True,
                "allow_blank": False,
                "help_text": _(
                    "Exactly as the provider gives it, such as https://login.example.com."
                ),
            },
            "client_id": {"required": True, "allow_blank": False},
            "certificate": {
                "max_length": 20_000,
                "help_text": _("In PEM form, if the provider's comes from a private authority."),
                "style": style(forms.Textarea({"rows": 4})),
            },
        }


SET_PROVIDER = Operation(
    label=_("Identity provider"),
    permission=Permission.SETTINGS_MANAGE,
    on=SignInPolicy,
    sole=current_policy,
    takes=Provider,
    does=provider.set_provider,
    second_admin=always,
    page=Form(
        "access:set-provider",
        "policy/provider/",
        intro=_("Staff who have an account here can then sign in by OpenID Connect."),
        prefill=True,
    ),
)
REMOVE_PROVIDER = Operation(
    label=_("Remove the provider"),
    permission=Permission.SETTINGS_MANAGE,
    on=SignInPolicy,
    sole=current_policy,
    unless=provider.why_not_removable,
    does=provider.remove_provider,
    second_admin=never,
    page=Button(
        "access:remove-provider",
        "policy/provider/remove/",
        confirm=_("Whoever came in by single sign-on will be signed out, and need a password."),
    ),
)
REQUIRE_SINGLE_SIGN_ON = Operation(
    label=_("Require single sign-on"),
    permission=Permission.SETTINGS_MANAGE,
    on=SignInPolicy,
    sole=current_policy,
    unless=provider.why_not_requirable,
    does=provider.require_single_sign_on,
    second_admin=never,
    page=Button(
        "access:require-single-sign-on",
        "policy/provider/require/",
        confirm=_("Staff who came in with a password will be signed out."),
    ),
)
ALLOW_PASSWORDS = Operation(
    label=_("Allow passwords"),
    permission=Permission.SETTINGS_MANAGE,
    on=SignInPolicy,
    sole=current_policy,
    unless=provider.why_passwords_need_no_allowing,
    does=provider.allow_passwords,
    second_admin=always,
    page=Button("access:allow-passwords", "policy/provider/allow-passwords/"),
)
UNLINK = Operation(
    label=_("Unlink single sign-on"),
    permission=Permission.SETTINGS_MANAGE,
    on=User,
    unless=provider.why_not_unlinkable,
    does=provider.unlink,
    second_admin=always,
    page=Button(
        "access:unlink",
        "users/<uuid:pk>/unlink/",
        confirm=_("The next identity that has this user's name will get the account."),
    ),
)


class SignOff(Input):
    conclusion = serializers.CharField(
        label=_("Conclusion"), max_length=500, style=style(forms.Textarea({"rows": 3}))
    )
    seen = serializers.CharField(default="", allow_blank=True, style=style(forms.HiddenInput()))


SIGN_OFF = Operation[Review](
    label=_("Sign off"),
    permission=Permission.SETTINGS_MANAGE,
    takes=SignOff,
    does=reviews.sign_off,
    page=Form(
        "access:sign-off",
        "review/sign-off/",
        intro=_("The list that you read is kept for good, and your name goes into the audit log."),
        submit=_("Sign off"),
        primary=True,
    ),
)
