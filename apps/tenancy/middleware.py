"""Finds out who is asking, and enters their tenant scope for the whole request."""

from collections.abc import Callable

from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse

from apps.tenancy.actors import Actor
from apps.tenancy.models import User
from apps.tenancy.scope import directory_scope, no_scope
from apps.tenancy.selectors import actor_with_key, may_enter

API_PREFIX = "/api/v1/"
SIGN_IN_PREFIX = "/accounts/"


class PortalRequest(HttpRequest):
    """A request as views get it once they have let it in."""

    actor: Actor


class TenantMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: PortalRequest) -> HttpResponse:
        is_api = request.path_info.startswith(API_PREFIX)
        with directory_scope():
            user = _session_actor(request)
        if actor := _key_actor(request) if is_api else user:
            request.actor = actor
        if request.path_info.startswith(SIGN_IN_PREFIX):
            with directory_scope():
                return self.get_response(request)
        with actor.scope() if actor else no_scope():
            return self.get_response(request)


def actor_of(request: HttpRequest) -> Actor | None:
    return getattr(request, "actor", None)


def _key_actor(request: HttpRequest) -> Actor | None:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return actor_with_key(secret.strip()) if scheme.lower() == "bearer" else None


def _session_actor(request: HttpRequest) -> Actor | None:
    user = request.user
    if not isinstance(user, User):
        return None
    if may_enter(user):
        return Actor.of_user(user)
    logout(request)
    return None
