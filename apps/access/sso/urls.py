"""Mounted beside allauth's own pages, under the names that it looks for."""

from django.urls import path, re_path
from django.views.generic import RedirectView

from apps.access.sso.views import Callback, Start

_BANK = r"^sso/(?P<provider_id>[0-9]{3})/"

urlpatterns = [
    re_path(rf"{_BANK}$", Start.as_view(), name="openid_connect_login"),
    re_path(rf"{_BANK}callback/$", Callback.as_view(), name="openid_connect_callback"),
    # Whoever came by single sign-on and has no password chooses one from a mailed link.
    path(
        "password/set/",
        RedirectView.as_view(pattern_name="account_reset_password"),
        name="account_set_password",
    ),
]
