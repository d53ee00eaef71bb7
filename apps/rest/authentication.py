from django.contrib.auth.models import AnonymousUser
from django.utils.translation import gettext as _
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from apps.tenancy.actors import Actor
from apps.tenancy.middleware import actor_of


class BearerKeyAuthentication(BaseAuthentication):
    """Hands DRF the key that the tenant middleware found. A session is never enough."""

    def authenticate(self, request: Request) -> tuple[AnonymousUser, Actor]:
        if actor := actor_of(request):
            return AnonymousUser(), actor
        raise AuthenticationFailed(
            _("Send a key that is neither expired nor revoked, as “Authorization: Bearer KEY”.")
        )

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"
