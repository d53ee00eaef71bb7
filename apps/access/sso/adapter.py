"""How allauth's social accounts are fitted. It runs in one bank's scope, and stores nothing."""

from typing import Any, NoReturn

import requests
from allauth.account.utils import perform_login
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialApp, SocialLogin
from allauth.socialaccount.providers.base.constants import AuthError
from django.contrib.auth import logout
from django.http import HttpRequest
from django.shortcuts import redirect

from apps.access.selectors import current_policy
from apps.access.services.provider import note_fault, user_for
from apps.access.sso.calls import discovery_url, session_for
from apps.administration.signin import SINGLE_SIGN_ON
from apps.taiwan.language import Phrase
from apps.tenancy.scope import current_scope
from apps.transport.channels.errors import ChannelError, cause_of


class StaleAttemptError(Exception):
    """This browser did not begin the attempt, or began it long ago."""


class ProviderAdapter(DefaultSocialAccountAdapter):
    def list_apps(
        self, request: HttpRequest, provider: str | None = None, client_id: str | None = None
    ) -> list[SocialApp]:
        if current_scope().bank_id is None or not (policy := current_policy()).issuer:
            return []
        app = SocialApp(
            provider="openid_connect",
            provider_id=policy.bank.code,
            name=policy.bank.name,
            client_id=policy.client_id,
            secret=policy.client_secret,
            settings={"server_url": discovery_url(policy), "oauth_pkce_enabled": True},
        )
        app.policy = policy
        return [app]

    def get_requests_session(self) -> requests.Session:
        return session_for(current_policy())

    def populate_user(self, request: HttpRequest, sociallogin: SocialLogin, data: Any) -> Any:
        """Nobody is signed up."""
        return sociallogin.user

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> NoReturn:
        told = sociallogin.account.extra_data
        token, profile = told.get("id_token", {}), told["userinfo"]
        subject = token.get("sub")
        # OpenID Connect Core 5.3.2: the profile counts only if it is of the token's subject.
        if not subject or subject != profile.get("sub") or not subject.isprintable():
            raise ChannelError(Phrase("The provider gave no usable “%(claim)s”.", claim="sub"))
        claims = profile if sociallogin.provider.app.policy.claim in profile else token
        user = user_for(sociallogin.provider.app.policy, subject=subject, claims=claims)
        note_fault(None)
        logout(request)
        response = perform_login(
            request,
            user,
            redirect_url=sociallogin.get_redirect_url(request),
            signal_kwargs={SINGLE_SIGN_ON: True},
        )
        raise ImmediateHttpResponse(response)

    def on_authentication_error(
        self,
        request: HttpRequest,
        provider: Any,
        error: str | None = None,
        exception: Exception | None = None,
        extra_context: dict[str, Any] | None = None,
    ) -> NoReturn:
        if error == AuthError.CANCELLED:
            raise ImmediateHttpResponse(redirect("account_login"))
        if "state" not in (extra_context or {}):
            raise StaleAttemptError
        # A token is refused in a word, and the reason is its cause. Other errors may quote a token.
        if exception is None:
            cause = request.GET.get("error", "?")[:100]
        elif isinstance(exception.__cause__, Exception):
            cause = cause_of(exception.__cause__)
        else:
            cause = type(exception).__name__
        raise ChannelError(Phrase("The provider's answer was refused: %(cause)s", cause=cause))
