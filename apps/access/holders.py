"""Who and which key can get in, and what each may do."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any, Self

from allauth.mfa.models import Authenticator
from django.db.models import Q

from apps.access.models import KeyNetworks, SignInRecord
from apps.access.selectors import current_policy
from apps.tenancy.actors import Actor, ActorKind
from apps.tenancy.models import ApiKey, User

_OF_AN_ACTIVE_OWNER = Q(merchant=None) | Q(merchant__is_active=True)


@dataclass(frozen=True, kw_only=True)
class Holder:
    """A user or a key. Reviews store these, so a new field needs a default."""

    kind: str
    id: str
    name: str
    merchant: str
    permissions: list[str]
    networks: str
    last_used_at: datetime | None
    role: str = ""
    email: str = ""
    has_second_factor: bool | None = None
    uses_single_sign_on: bool | None = None
    expires_at: datetime | None = None

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        times: dict[str, Any] = {
            name: datetime.fromisoformat(value)
            for name, value in data.items()
            if value and name.endswith("_at")
        }
        return cls(**data | times)


def holders() -> list[Holder]:
    """Users, then keys, and the bank's own before its merchants'."""
    found = [*_users(), *_keys()]
    return sorted(found, key=lambda h: (h.kind != ActorKind.USER, h.merchant, h.name, h.id))


def fingerprint(of: Sequence[Holder]) -> str:
    """Changes with anyone's access, and not with their use of it."""
    access = [asdict(replace(holder, last_used_at=None)) for holder in of]
    return hashlib.sha256(json.dumps(access, default=str).encode()).hexdigest()


def _users() -> Iterator[Holder]:
    users = User.objects.filter(_OF_AN_ACTIVE_OWNER, is_active=True).select_related("merchant")
    apps = Authenticator.objects.filter(user__in=users, type=Authenticator.Type.TOTP)
    with_an_app = set(apps.values_list("user", flat=True))
    linked = set(SignInRecord.objects.exclude(subject="").values_list("user", flat=True))
    staff_networks = current_policy().staff_networks
    for user in users:
        yield Holder(
            **_described(Actor.of_user(user), user),
            networks="" if user.merchant_id else staff_networks,
            last_used_at=user.last_login,
            role=user.role,
            email=user.email,
            has_second_factor=user.pk in with_an_app,
            uses_single_sign_on=user.pk in linked,
        )


def _keys() -> Iterator[Holder]:
    networks = dict(KeyNetworks.objects.values_list("key", "networks"))
    for key in ApiKey.objects.filter(_OF_AN_ACTIVE_OWNER).select_related("merchant"):
        if key.is_usable:
            yield Holder(
                **_described(Actor.of_key(key), key),
                networks=networks.get(key.pk, ""),
                last_used_at=key.last_used_at,
                expires_at=key.expires_at,
            )


def _described(actor: Actor, holder: User | ApiKey) -> dict[str, Any]:
    """From the actor, so that the review shows the rights that are enforced."""
    return {
        "kind": actor.kind.value,
        "id": str(holder.pk),
        "name": actor.name,
        "merchant": str(holder.merchant or ""),
        "permissions": sorted(permission.value for permission in actor.permissions),
    }
