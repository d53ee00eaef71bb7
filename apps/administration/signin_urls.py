"""The part of django-allauth that the portal offers. Only an admin changes an e-mail address."""

from allauth.account import urls as account
from django.urls import include, path

_OFFERED = {
    "account_login",
    "account_logout",
    "account_inactive",
    "account_reauthenticate",
    "account_change_password",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "account_reset_password_from_key_done",
}

urlpatterns = [
    *(pattern for pattern in account.urlpatterns if pattern.name in _OFFERED),
    path("2fa/", include("allauth.mfa.urls")),
]
