"""How django-allauth is fitted to the portal."""

import base64
import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.models import User
from apps.tenancy.scope import tenant_scope
from apps.vault.cipher import seal, unseal

logger = logging.getLogger(__name__)


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def login(self, request: HttpRequest, user: User) -> None:
        super().login(request, user)
        self._record(user, Verb.SIGNED_IN, by=Actor.of_user(user))

    def authentication_failed(self, request: HttpRequest, **credentials: Any) -> None:
        if user := User.objects.filter(username=credentials.get("username", "").lower()).first():
            self._record(user, Verb.SIGN_IN_FAILED, by=SYSTEM)

    def set_password(self, user: User, password: str) -> None:
        super().set_password(user, password)
        with tenant_scope(user.bank_id):
            note = Phrase("The password was changed.")
            audit.record(user, Verb.CHANGED, by=Actor.of_user(user), note=note)

    def add_message(self, request: HttpRequest, level: int, *args: Any, **kwargs: Any) -> None:
        if not args or not str(args[0]).endswith(("logged_in.txt", "logged_out.txt")):
            super().add_message(request, level, *args, **kwargs)

    def get_reset_password_from_key_url(self, key: str) -> str:
        return _password_url(*key.split("-", 1))

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        try:
            super().send_mail(template_prefix, email, context)
        except OSError:  # An error page would tell a stranger that the address has an account.
            logger.exception("Mail about an account could not be sent")

    def _record(self, user: User, verb: Verb, *, by: Actor) -> None:
        with tenant_scope(user.bank_id):
            audit.record(user, verb, by=by, note=Phrase.verbatim(self.get_client_ip(self.request)))


class SecondFactorAdapter(DefaultMFAAdapter):
    def encrypt(self, text: str) -> str:
        return base64.b64encode(seal(text.encode())).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return unseal(base64.b64decode(encrypted_text)).decode()

    def get_totp_label(self, user: User) -> str:
        return user.username

    def can_delete_authenticator(self, authenticator: Authenticator) -> bool:
        return not needs_second_factor(authenticator.user)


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
