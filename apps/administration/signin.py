"""How django-allauth is fitted to the portal."""

import base64
import logging
from collections.abc import Mapping
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.models import User
from apps.tenancy.scope import tenant_scope
from apps.vault.cipher import seal, unseal

logger = logging.getLogger(__name__)

SINGLE_SIGN_ON = "single_sign_on"


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def post_login(self, request: HttpRequest, user: User, **login: Any) -> HttpResponse:
        note = self._address()
        if is_single_sign_on(login):
            note = Phrase("%(address)s, by single sign-on", address=note)
        self._record(user, Verb.SIGNED_IN, by=Actor.of_user(user), note=note)
        response: HttpResponse = super().post_login(request, user, **login)
        return response

    def authentication_failed(self, request: HttpRequest, **credentials: Any) -> None:
        if user := User.objects.filter(username=credentials.get("username", "").lower()).first():
            self._record(user, Verb.SIGN_IN_FAILED, by=SYSTEM, note=self._address())

    def set_password(self, user: User, password: str) -> None:
        super().set_password(user, password)
        with tenant_scope(user.bank_id):
            note = Phrase("The password was changed.")
            audit.record(user, Verb.CHANGED, by=Actor.of_user(user), note=note)

    def add_message(self, request: HttpRequest, level: int, *args: Any, **kwargs: Any) -> None:
        if not args or not str(args[0]).endswith(("logged_in.txt", "logged_out.txt")):
            super().add_message(request, level, *args, **kwargs)

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("home")

    def get_reset_password_from_key_url(self, key: str) -> str:
        return _password_url(*key.split("-", 1))

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        try:
            super().send_mail(template_prefix, email, context)
        except OSError:  # An error page would tell a stranger that the address has an account.
            logger.exception("Mail about an account could not be sent")

    def _address(self) -> Phrase:
        return Phrase.verbatim(self.get_client_ip(self.request))

    def _record(self, user: User, verb: Verb, *, by: Actor, note: Phrase) -> None:
        with tenant_scope(user.bank_id):
            audit.record(user, verb, by=by, note=note)


class SecondFactorAdapter(DefaultMFAAdapter):
    def encrypt(self, text: str) -> str:
        return base64.b64encode(seal(text.encode())).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return unseal(base64.b64decode(encrypted_text)).decode()

    def get_totp_label(self, user: User) -> str:
        return user.username

    def can_delete_authenticator(self, authenticator: Authenticator) -> bool:
        return not needs_second_factor(authenticator.user)


def is_single_sign_on(login: Mapping[str, Any]) -> bool:
    """Of the arguments that allauth gives an adapter's `pre_login` and `post_login`."""
    return SINGLE_SIGN_ON in (login["signal_kwargs"] or {})


def needs_second_factor(user: User) -> bool:
    return bool(settings.STAFF_NEED_SECOND_FACTOR) and user.merchant_id is None


def has_second_factor(user: User) -> bool:
    return bool(Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).exists())


def password_link(user: User) -> str:
    """Where the user can choose a password, once, within three days."""
    return _password_url(user_pk_to_url_str(user), default_token_generator.make_token(user))


def _password_url(user_id: str, token: str) -> str:
    path = reverse("account_reset_password_from_key", kwargs={"uidb36": user_id, "key": token})
    return f"{settings.PUBLIC_URL}{path}"
