"""What a session must satisfy beyond a password."""

import time

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from apps.administration.signin import has_second_factor, needs_second_factor
from apps.pages.details import LIVE_HEADER
from apps.pages.middleware import GetResponse
from apps.tenancy.middleware import API_PREFIX, SIGN_IN_PREFIX
from apps.tenancy.models import User

# Open to a user who must first put something right.
OWN_ACCOUNT = (SIGN_IN_PREFIX, "/language/")
_ACTIVE_AT = "active_at"
_PRECISION_SECONDS = 10


def end_idle_sessions(get_response: GetResponse) -> GetResponse:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith(API_PREFIX):
            return get_response(request)
        now = time.time()
        idle = now - request.session.get(_ACTIVE_AT, now)
        if request.user.is_authenticated and idle > settings.IDLE_SECONDS:
            return sign_out(request, _("You were signed out after a time without activity."))
        response = get_response(request)
        is_stale = _ACTIVE_AT not in request.session or idle > _PRECISION_SECONDS
        # A page that refreshes itself is no sign that anyone is there.
        if is_stale and request.user.is_authenticated and LIVE_HEADER not in request.headers:
            request.session[_ACTIVE_AT] = now
        return response

    return middleware


def require_second_factor(get_response: GetResponse) -> GetResponse:
    def middleware(request: HttpRequest) -> HttpResponse:
        user = request.user
        if (
            isinstance(user, User)
            and needs_second_factor(user)
            and not request.path_info.startswith((*OWN_ACCOUNT, API_PREFIX))
            and not has_second_factor(user)
        ):
            messages.info(request, _("Staff must set up an authenticator app before they go on."))
            return redirect("mfa_activate_totp")
        return get_response(request)

    return middleware


def sign_out(request: HttpRequest, reason: str) -> HttpResponse:
    logout(request)
    messages.info(request, reason)
    if "HX-Request" in request.headers:
        return HttpResponseClientRefresh()
    return redirect_to_login(request.get_full_path() if request.method == "GET" else "/")
