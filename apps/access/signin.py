"""Where the bank's policy meets allauth's signing in and choosing of passwords."""

from datetime import timedelta
from typing import Any

from allauth.account import app_settings as account_settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.access.models import UserSession
from apps.access.networks import client_address
from apps.access.selectors import current_policy
from apps.access.services import passwords, sessions
from apps.access.services.idle import suspend_idle
from apps.administration.signin import SINGLE_SIGN_ON, AccountAdapter, is_single_sign_on
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import User
from apps.tenancy.scope import tenant_scope


class PolicyAdapter(AccountAdapter):
    def pre_login(self, request: HttpRequest, user: User, **login: Any) -> HttpResponse | None:
        with tenant_scope(user.bank_id):
            if reason := sessions.why_not_let_in(
                user,
                current_policy(),
                address=client_address(request),
                is_single_sign_on=is_single_sign_on(login),
            ):
                audit.record(user, Verb.SIGN_IN_FAILED, by=SYSTEM, note=reason)
                messages.error(request, str(reason))
                return redirect("account_login")
            suspend_idle(User.objects.filter(pk=user.pk))  # The workers may be behind.
            user.refresh_from_db(fields=["is_active"])
        response: HttpResponse | None = super().pre_login(request, user, **login)
        return response

    def post_login(self, request: HttpRequest, user: User, **login: Any) -> HttpResponse:
        with tenant_scope(user.bank_id):
            sessions.begin(request, user, is_single_sign_on=is_single_sign_on(login))
        return super().post_login(request, user, **login)

    def clean_password(self, password: str, user: User | None = None) -> str:
        super().clean_password(password, user)
        if user:
            with tenant_scope(user.bank_id):
                if passwords.was_used_lately(user, password):
                    raise ValidationError(_("You have used this password lately. Choose another."))
        return password

    def set_password(self, user: User, password: str) -> None:
        with tenant_scope(user.bank_id), transaction.atomic():
            passwords.note_change(user)
            super().set_password(user, password)
            # Django ends the other sessions, so they are no longer listed.
            own = sessions.id_of(self.request) if self.request else None
            UserSession.objects.filter(record__user=user).exclude(
                pk__in=[own] if own else []
            ).delete()

    def is_reauthentication_required(self, **kwargs: Any) -> bool:
        """Whoever has just come from the provider may have no password to give."""
        fresh_since = timezone.now() - timedelta(seconds=account_settings.REAUTHENTICATION_TIMEOUT)
        session = self._single_sign_on_session()
        if session and session.created_at > fresh_since:
            return False
        return bool(super().is_reauthentication_required(**kwargs))

    def get_reauthentication_methods(self, user: User) -> list[dict[str, Any]]:
        methods: list[dict[str, Any]] = super().get_reauthentication_methods(user)
        if not self._single_sign_on_session():
            return methods
        url = reverse("openid_connect_login", args=[user.bank.code])
        return [{"id": SINGLE_SIGN_ON, "description": _("Single sign-on"), "url": url}, *methods]

    def _single_sign_on_session(self) -> UserSession | None:
        if not isinstance(user := self.request.user, User):
            return None
        with tenant_scope(user.bank_id):
            session = sessions.session_of(self.request, user)
        return session if session and session.is_single_sign_on else None
