from collections.abc import Iterator
from datetime import timedelta
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils import timezone

from apps.taiwan.business_days import BusinessCalendar
from apps.tenancy.actors import Actor, digest_of
from apps.tenancy.models import ApiKey, Bank, CalendarOverride, Merchant, User
from apps.tenancy.roles import Role
from apps.tenancy.scope import current_bank_id, directory_scope, tenant_scope

_LAST_USE_PRECISION = timedelta(minutes=1)


def current_bank() -> Bank:
    return Bank.objects.get(pk=current_bank_id())


def each_bank() -> Iterator[Bank]:
    """Every bank, each with its scope entered while it is the current one."""
    for bank in Bank.objects.order_by("code"):
        with tenant_scope(bank.pk):
            yield bank


def business_calendar() -> BusinessCalendar:
    return BusinessCalendar(dict(CalendarOverride.objects.values_list("day", "is_open")))


def active_merchants() -> QuerySet[Merchant]:
    return Merchant.objects.filter(is_active=True)


def active_admins(merchant_id: UUID | None = None) -> QuerySet[User]:
    """The bank's own, or a merchant's."""
    role = Role.MERCHANT_ADMIN if merchant_id else Role.BANK_ADMIN
    return User.objects.filter(Q(merchant_id=merchant_id), role=role, is_active=True)


def may_enter(holder: User | ApiKey) -> bool:
    if not (holder.is_active if isinstance(holder, User) else holder.is_usable):
        return False
    if holder.merchant_id is None:
        return True
    with tenant_scope(holder.bank_id):
        return active_merchants().filter(pk=holder.merchant_id).exists()


def actor_with_key(secret: str) -> Actor | None:
    digest, now = digest_of(secret), timezone.now()
    is_former = Q(former_digest=digest, former_until__gt=now)
    with directory_scope():
        # The second query is made only for a former secret, or a wrong one.
        key = (
            ApiKey.objects.filter(digest=digest).first() or ApiKey.objects.filter(is_former).first()
        )
        if key is None or not may_enter(key):
            return None
        if key.last_used_at is None or now - key.last_used_at > _LAST_USE_PRECISION:
            ApiKey.objects.filter(pk=key.pk).update(last_used_at=now)
    return Actor.of_key(key)


def actor_with_id(actor_id: UUID) -> Actor | None:
    """Who asked for some background work, with their rights as they are now."""
    if (user := User.objects.filter(pk=actor_id).first()) and may_enter(user):
        return Actor.of_user(user)
    if (key := ApiKey.objects.filter(pk=actor_id).first()) and may_enter(key):
        return Actor.of_key(key)
    return None
