"""A bank's identity provider, and which of its staff an identity there is."""

import ssl
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import Q

from apps.access.models import Claim, SignInPolicy, SignInRecord, UserSession
from apps.access.selectors import record_of
from apps.access.sso.calls import why_not_callable
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.models import User
from apps.tenancy.refusals import RefusedError, conflict_if
from apps.tenancy.selectors import active_admins


@transaction.atomic
def set_provider(
    policy: SignInPolicy,
    *,
    issuer: str,
    client_id: str,
    claim: str,
    client_secret: str = "",
    certificate: str = "",
    by: Actor,
) -> None:
    """A blank secret keeps the one there is, but never for another provider."""
    _lock(policy)
    _require_sound(issuer, certificate)
    if (issuer, client_id) != (policy.issuer, policy.client_id):
        conflict_if(_why_not_replaceable(policy))
        if not client_secret:
            raise RefusedError(Phrase("This field is required."), field="client_secret")
        _forget_identities()
    audit.update(
        policy,
        by=by,
        issuer=issuer,
        client_id=client_id,
        client_secret=client_secret or policy.client_secret,
        claim=claim,
        certificate=certificate,
    )
    note_fault(None)


def why_not_removable(policy: SignInPolicy) -> Phrase | None:
    return _why_no_provider(policy) or _why_not_replaceable(policy)


@transaction.atomic
def remove_provider(policy: SignInPolicy, *, by: Actor) -> None:
    _lock(policy)
    conflict_if(why_not_removable(policy))
    _forget_identities()
    audit.update(policy, by=by, issuer="", client_id="", client_secret="", certificate="")
    note_fault(None)


def why_not_requirable(policy: SignInPolicy) -> Phrase | None:
    if policy.requires_single_sign_on:
        return Phrase("Single sign-on is required already.")
    return _why_no_provider(policy) or why_admins_would_be_shut_out()


def why_admins_would_be_shut_out() -> Phrase | None:
    linked = SignInRecord.objects.exclude(subject="").values("user")
    if untried := active_admins().exclude(pk__in=linked).order_by("username"):
        return Phrase(
            "Single sign-on can be required once every admin has used it. Not yet: %(admins)s",
            admins=", ".join(admin.username for admin in untried),
        )
    return None


@transaction.atomic
def require_single_sign_on(policy: SignInPolicy, *, by: Actor) -> None:
    _lock(policy)
    conflict_if(why_not_requirable(policy))
    audit.update(policy, by=by, requires_single_sign_on=True)


def why_passwords_need_no_allowing(policy: SignInPolicy) -> Phrase | None:
    return None if policy.requires_single_sign_on else Phrase("Passwords are allowed already.")


@transaction.atomic
def allow_passwords(policy: SignInPolicy, *, by: Actor) -> None:
    audit.update(policy, by=by, requires_single_sign_on=False)


def why_not_unlinkable(user: User) -> Phrase | None:
    is_linked = SignInRecord.objects.filter(user=user).exclude(subject="").exists()
    return None if is_linked else Phrase("This user has not used single sign-on.")


@transaction.atomic
def unlink(user: User, *, by: Actor) -> None:
    """The next identity that fits the user becomes theirs."""
    SignInRecord.objects.filter(user=user).update(subject="")
    UserSession.objects.filter(record__user=user, is_single_sign_on=True).delete()
    audit.record(
        user, Verb.CHANGED, by=by, note=Phrase("The single sign-on identity was unlinked.")
    )


@transaction.atomic
def user_for(policy: SignInPolicy, *, subject: str, claims: Mapping[str, Any]) -> User:
    """The bank's scope hides every other bank's users, whatever the provider asserts.

    A name can pass to another person, so it counts only the first time. Then the subject does.
    """
    provider = (policy.issuer, policy.client_id)
    _lock(policy)
    if provider != (policy.issuer, policy.client_id):
        raise RefusedError(Phrase("The identity provider was changed meanwhile."))
    if linked := SignInRecord.objects.filter(subject=subject).first():
        return linked.user
    user = _user_named_in(claims, policy.claim)
    record = record_of(user)
    if record.subject:
        raise RefusedError(Phrase("%(user)s is linked to another identity.", user=user.username))
    record.subject = subject
    record.save(update_fields=["subject"])
    note = Phrase("Linked to the single sign-on identity %(subject)s.", subject=subject)
    audit.record(user, Verb.CHANGED, by=SYSTEM, note=note)
    return user


def note_fault(fault: Phrase | None) -> None:
    """Only the latest is kept, since anyone can cause one."""
    SignInPolicy.objects.update(provider_fault=fault)


def _user_named_in(claims: Mapping[str, Any], claim: str) -> User:
    name = claims.get(claim)
    # Beyond ASCII, different names can have the same lower case.
    if not (isinstance(name, str) and name and name.isascii() and name.isprintable()):
        raise RefusedError(Phrase("The provider gave no usable “%(claim)s”.", claim=claim))
    if claim == Claim.EMAIL and claims.get("email_verified") not in (True, "true"):
        raise RefusedError(Phrase("The provider has not verified %(name)s.", name=name[:254]))
    named = Q(email=name.lower())
    if claim == Claim.USERNAME:
        named |= Q(username=name.lower())
    match list(User.objects.filter(named, merchant=None, is_active=True)):
        case [user]:
            return user
        case []:
            reason = Phrase("No active member of staff is %(name)s.", name=name[:254])
        case _:
            reason = Phrase("More than one member of staff is %(name)s.", name=name)
    raise RefusedError(reason)


def _lock(policy: SignInPolicy) -> None:
    lock_until_commit("identity provider")
    policy.refresh_from_db()


def _require_sound(issuer: str, certificate: str) -> None:
    if reason := why_not_callable(issuer):
        raise RefusedError(reason, field="issuer")
    if any(part in issuer for part in ("/.well-known/", "?", "#")):
        reason = Phrase("Give the issuer alone, without /.well-known/ or a query.")
        raise RefusedError(reason, field="issuer")
    try:
        if certificate:
            ssl.create_default_context(cadata=certificate)
    except (ssl.SSLError, TypeError):
        raise RefusedError(
            Phrase("Paste a certificate in PEM form."), field="certificate"
        ) from None


def _why_no_provider(policy: SignInPolicy) -> Phrase | None:
    return None if policy.issuer else Phrase("The bank has no identity provider.")


def _why_not_replaceable(policy: SignInPolicy) -> Phrase | None:
    if policy.requires_single_sign_on:
        return Phrase("Allow passwords first, so that the admins can still get in.")
    return None


def _forget_identities() -> None:
    """A subject means something only to the provider and client that it came from."""
    SignInRecord.objects.update(subject="")
    UserSession.objects.filter(is_single_sign_on=True).delete()
