"""The bank's policy holds for every request, and not only at the door."""

from django.contrib import messages
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from apps.access.models import UserSession
from apps.access.networks import allows, client_address
from apps.access.selectors import current_policy, networks_of_key
from apps.access.services import passwords, sessions
from apps.administration.middleware import OWN_ACCOUNT, sign_out
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.pages.details import LIVE_HEADER
from apps.pages.middleware import GetResponse
from apps.rest.errors import error_response
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.middleware import API_PREFIX, actor_of
from apps.tenancy.models import ApiKey, User
from apps.tenancy.scope import tenant_scope

_QUIET_SECONDS = 600


def keep_keys_to_their_networks(get_response: GetResponse) -> GetResponse:
    def middleware(request: HttpRequest) -> HttpResponse:
        key = actor_of(request) if request.path_info.startswith(API_PREFIX) else None
        if not (key and key.id and (networks := networks_of_key(key.id))):
            return get_response(request)
        if allows(networks, address := client_address(request)):
            return get_response(request)
        reason = Phrase("This key may not be used from %(address)s.", address=address or "?")
        if cache.add(f"refused-key:{key.id}:{address}", True, _QUIET_SECONDS):
            audit.record(ApiKey.objects.get(pk=key.id), Verb.SIGN_IN_FAILED, by=SYSTEM, note=reason)
        return error_response(403, "network_not_allowed", str(reason))

    return middleware


def keep_sessions_to_the_policy(get_response: GetResponse) -> GetResponse:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith(API_PREFIX) or not isinstance(user := request.user, User):
            return get_response(request)
        with tenant_scope(user.bank_id):
            if (session := sessions.session_of(request, user)) is None:
                return sign_out(request, _("This session was ended."))
            detour = _detour(request, user, session)
        response = detour or get_response(request)
        if sessions.id_of(request) != session.pk:  # It was signed out.
            with tenant_scope(user.bank_id):
                UserSession.objects.filter(pk=session.pk).delete()
        return response

    return middleware


def _detour(request: HttpRequest, user: User, session: UserSession) -> HttpResponse | None:
    policy, address = current_policy(), client_address(request)
    if reason := sessions.why_not_let_in(
        user, policy, address=address, is_single_sign_on=session.is_single_sign_on
    ):
        audit.record(user, Verb.SIGN_IN_FAILED, by=SYSTEM, note=reason)
        return sign_out(request, str(reason))
    if LIVE_HEADER not in request.headers:
        sessions.note_activity(session, address)
    if (
        not session.is_single_sign_on
        and not request.path_info.startswith(OWN_ACCOUNT)
        and passwords.has_expired(user, session.record, policy)
    ):
        messages.info(request, _("Your password has expired. Choose a new one to go on."))
        return redirect("account_change_password")
    return None
