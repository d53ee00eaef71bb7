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
from apps.tenancy.refusals import ConflictError, RefusedError
from apps.tenancy.roles import BANK_KEY_PERMISSIONS, MERCHANT_KEY_PERMISSIONS, Permission

LONGEST_LIFE = timedelta(days=731)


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
    if not timedelta() <= last_date - timezone.localdate() <= LONGEST_LIFE:
        raise RefusedError(Phrase("Choose a day within the next two years."), field="last_date")
    secret = f"jq_{secrets.token_urlsafe(36)}"
    key = ApiKey.objects.create(
        name=name,
        merchant=merchant,
        prefix=secret[:9],
        digest=digest_of(secret),
        permissions=granted,
        expires_at=timezone.make_aware(datetime.combine(last_date, time.max)),
    )
    audit.record(key, Verb.CREATED, by=by, note=Phrase.verbatim(", ".join(granted)))
    return Issued(key, secret)


def why_not_revocable(key: ApiKey) -> Phrase | None:
    return Phrase("This key is revoked already.") if key.revoked_at else None


@transaction.atomic
def revoke_key(*, key: ApiKey, by: Actor) -> None:
    if reason := why_not_revocable(key):
        raise ConflictError(reason)
    key.revoked_at = timezone.now()
    key.save(update_fields=["revoked_at"])
    audit.record(key, Verb.CHANGED, by=by, note=Phrase("The key was revoked."))
