import secrets
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.declarations.control import Issued
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor, digest_of
from apps.tenancy.models import ApiKey, Merchant
from apps.tenancy.refusals import ConflictError, RefusedError, conflict_if
from apps.tenancy.roles import BANK_KEY_PERMISSIONS, MERCHANT_KEY_PERMISSIONS, Permission

LONGEST_LIFE = timedelta(days=731)
_PREFIX_LENGTH = 9


@transaction.atomic
def issue_key(
    *,
    name: str,
    permissions: Iterable[str],
    last_date: date,
    merchant: Merchant | None = None,
    by: Actor,
) -> Issued:
    """The key and its secret, which is kept nowhere. It works until `last_date` ends."""
    granted = sorted(map(Permission, permissions))
    ceiling = MERCHANT_KEY_PERMISSIONS if merchant else BANK_KEY_PERMISSIONS
    if beyond := [str(permission.label) for permission in granted if permission not in ceiling]:
        reason = Phrase("This key cannot have: %(permissions)s", permissions="; ".join(beyond))
        raise RefusedError(reason, field="permissions")
    secret = _new_secret()
    key = ApiKey.objects.create(
        name=name,
        merchant=merchant,
        prefix=secret[:_PREFIX_LENGTH],
        digest=digest_of(secret),
        permissions=granted,
        expires_at=_end_of(last_date),
    )
    audit.record(key, Verb.CREATED, by=by, note=Phrase.verbatim(", ".join(granted)))
    return Issued(key, secret)


@transaction.atomic
def renew_key(*, key: ApiKey, last_date: date, overlap_hours: int, by: Actor) -> Issued:
    """It stays the same key, so a request that is repeated with the new secret is known again."""
    conflict_if(why_not_revocable(key))
    secret = _new_secret()
    key.former_digest = key.digest
    key.former_until = min(key.expires_at, timezone.now() + timedelta(hours=overlap_hours))
    key.prefix, key.digest = secret[:_PREFIX_LENGTH], digest_of(secret)
    key.expires_at = _end_of(last_date)
    key.save(update_fields=["former_digest", "former_until", "prefix", "digest", "expires_at"])
    note = Phrase("The secret was renewed, with an overlap of %(n)s hours.", n=overlap_hours)
    audit.record(key, Verb.CHANGED, by=by, note=note)
    return Issued(key, secret)


def why_no_overlap(key: ApiKey) -> Phrase | None:
    if key.is_usable and key.former_until and timezone.now() < key.former_until:
        return None
    return Phrase("No former secret is in use.")


@transaction.atomic
def end_overlap(*, key: ApiKey, by: Actor) -> None:
    key.former_digest = key.former_until = None
    key.save(update_fields=["former_digest", "former_until"])
    audit.record(key, Verb.CHANGED, by=by, note=Phrase("The former secret was stopped."))


def why_not_revocable(key: ApiKey) -> Phrase | None:
    return Phrase("This key is revoked already.") if key.revoked_at else None


@transaction.atomic
def revoke_key(*, key: ApiKey, by: Actor) -> None:
    if reason := why_not_revocable(key):
        raise ConflictError(reason)
    key.revoked_at = timezone.now()
    key.save(update_fields=["revoked_at"])
    audit.record(key, Verb.CHANGED, by=by, note=Phrase("The key was revoked."))


def _new_secret() -> str:
    return f"jq_{secrets.token_urlsafe(36)}"


def _end_of(last_date: date) -> datetime:
    if not timedelta() <= last_date - timezone.localdate() <= LONGEST_LIFE:
        raise RefusedError(Phrase("Choose a day within the next two years."), field="last_date")
    return timezone.make_aware(datetime.combine(last_date, time.max))
