"""Whoever is doing something: a user, an API key, or the portal itself."""

import hashlib
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Self
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from apps.tenancy.models import ApiKey, Merchant, User
from apps.tenancy.roles import (
    BANK_KEY_PERMISSIONS,
    MERCHANT_KEY_PERMISSIONS,
    ROLE_PERMISSIONS,
    SELF_SERVICE,
    Permission,
    Role,
)
from apps.tenancy.scope import current_bank_id, tenant_scope


class ActorKind(TextChoices):
    USER = "user", _("User")
    API_KEY = "api_key", _("API key")
    SYSTEM = "system", _("System")


@dataclass(frozen=True)
class Actor:
    kind: ActorKind
    name: str
    permissions: frozenset[Permission]
    id: UUID | None = None
    bank_id: UUID | None = None
    merchant_id: UUID | None = None

    @classmethod
    def of_user(cls, user: User) -> Self:
        permissions = ROLE_PERMISSIONS[user.role]
        if user.merchant_id and user.role == Role.MERCHANT_ADMIN:
            with tenant_scope(user.bank_id):
                if Merchant.objects.filter(pk=user.merchant_id, manages_itself=True).exists():
                    permissions |= SELF_SERVICE
        return cls(ActorKind.USER, str(user), permissions, user.id, user.bank_id, user.merchant_id)

    @classmethod
    def of_key(cls, key: ApiKey) -> Self:
        ceiling = MERCHANT_KEY_PERMISSIONS if key.merchant_id else BANK_KEY_PERMISSIONS
        permissions = frozenset(p for p in ceiling if p in key.permissions)
        return cls(ActorKind.API_KEY, str(key), permissions, key.id, key.bank_id, key.merchant_id)

    def may(self, permission: Permission) -> bool:
        return permission in self.permissions

    def require(self, permission: Permission) -> None:
        if not self.may(permission):
            raise PermissionDenied(
                _("This needs the permission “%(permission)s”.") % {"permission": permission.label}
            )

    def scope(self) -> AbstractContextManager[None]:
        return tenant_scope(self.bank_id or current_bank_id(), self.merchant_id)


SYSTEM = Actor(ActorKind.SYSTEM, "", frozenset(Permission) - {Permission.APPROVE})


def digest_of(secret: str) -> str:
    # Keys are long and random, so a fast hash is enough.
    return hashlib.sha256(secret.encode()).hexdigest()
