"""The sessions that a user can see and end, and whom the policy lets have one."""

from collections.abc import Iterable
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone

from apps.access.models import SignInPolicy, SignInRecord, UserSession
from apps.access.networks import allows, client_address
from apps.access.selectors import LAST_SEEN_PRECISION, record_of
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.models import User

_ROW = "user_session"


def why_not_let_in(
    user: User, policy: SignInPolicy, *, address: str | None, is_single_sign_on: bool
) -> Phrase | None:
    if user.merchant_id:
        return None
    if not allows(policy.staff_networks, address):
        return Phrase(
            "Your bank does not allow signing in from %(address)s.", address=address or "?"
        )
    if policy.requires_single_sign_on and not is_single_sign_on:
        return Phrase("Your bank's staff must use single sign-on.")
    return None


def begin(request: HttpRequest, user: User, *, is_single_sign_on: bool = False) -> UserSession:
    session = UserSession.objects.create(
        record=record_of(user),
        address=client_address(request),
        browser=request.headers.get("User-Agent", "")[:300],
        is_single_sign_on=is_single_sign_on,
    )
    request.session[_ROW] = str(session.pk)
    return session


def id_of(request: HttpRequest) -> UUID | None:
    return UUID(request.session[_ROW]) if _ROW in request.session else None


def session_of(request: HttpRequest, user: User) -> UserSession | None:
    """None if it was ended. One that began before sessions were listed is listed now."""
    if (pk := id_of(request)) is None:
        return begin(request, user)
    return UserSession.objects.select_related("record").filter(pk=pk).first()


def note_activity(session: UserSession, address: str | None) -> None:
    now = timezone.now()
    if address != session.address or now - session.last_seen_at > LAST_SEEN_PRECISION:
        UserSession.objects.filter(pk=session.pk).update(address=address, last_seen_at=now)
    if address != session.record.last_address:
        SignInRecord.objects.filter(pk=session.record_id).update(last_address=address)


@transaction.atomic
def end(sessions: Iterable[UserSession], *, by: Actor) -> None:
    for session in sessions:
        note = Phrase("The session at %(address)s was ended.", address=session.address or "?")
        audit.record(session.record.user, Verb.NOTED, by=by, note=note)
        session.delete()


def forget_abandoned() -> None:
    long_idle = timedelta(days=1, seconds=settings.IDLE_SECONDS)
    UserSession.objects.filter(last_seen_at__lt=timezone.now() - long_idle).delete()
