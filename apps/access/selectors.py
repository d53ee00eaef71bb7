"""Unless one says otherwise, these need the scope of the whole bank."""

from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from apps.access.models import KeyNetworks, SignInPolicy, SignInRecord, UserSession
from apps.tenancy.models import Bank, User
from apps.tenancy.scope import current_bank_id
from apps.tenancy.selectors import each_bank

LAST_SEEN_PRECISION = timedelta(minutes=1)


def current_policy() -> SignInPolicy:
    """Made when it is first asked for."""
    return SignInPolicy.objects.get_or_create(bank_id=current_bank_id())[0]


def record_of(user: User) -> SignInRecord:
    """Made when it is first asked for."""
    return SignInRecord.objects.get_or_create(user=user)[0]


def networks_of_key(key_id: UUID) -> str:
    """The key's own scope is enough."""
    rules = KeyNetworks.objects.filter(key_id=key_id)
    return rules.values_list("networks", flat=True).first() or ""


def open_sessions(user: User) -> QuerySet[UserSession]:
    idle = timedelta(seconds=settings.IDLE_SECONDS) + LAST_SEEN_PRECISION
    return UserSession.objects.filter(
        record__user=user, last_seen_at__gte=timezone.now() - idle
    ).order_by("-id")


def banks_with_a_provider() -> list[Bank]:
    """Needs no scope."""
    return [bank for bank in each_bank() if SignInPolicy.objects.exclude(issuer="").exists()]
