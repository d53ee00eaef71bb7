"""Suspending unused accounts. It is a deactivation, and is lifted like any other."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Greatest
from django.utils import timezone

from apps.access.models import SignInRecord
from apps.access.selectors import current_policy, record_of
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import User
from apps.tenancy.selectors import active_admins

# With fewer, nobody could approve the lifting of a suspension.
ADMINS_SPARED = 2


@transaction.atomic
def suspend_idle(among: QuerySet[User]) -> None:
    if (days := current_policy().idle_days) is None:
        return
    note = Phrase("Suspended after %(days)s days without signing in.", days=days)
    spared = _with_idle_since(active_admins()).order_by("-idle_since", "pk")[:ADMINS_SPARED]
    idle = _with_idle_since(among.filter(is_active=True).exclude(pk__in=spared.values("pk")))
    for user in idle.filter(idle_since__lt=timezone.now() - timedelta(days)).select_for_update():
        user.is_active = False
        user.save(update_fields=["is_active"])
        audit.record(user, Verb.CHANGED, by=SYSTEM, note=note)
        SignInRecord.objects.filter(pk=record_of(user).pk).update(last_inactive_at=timezone.now())


def stop_clocks_of_the_inactive() -> None:
    """So that whoever is made active again has the full time in which to sign in."""
    inactive = User.objects.filter(is_active=False)
    unrecorded = inactive.exclude(pk__in=SignInRecord.objects.values("user"))
    SignInRecord.objects.bulk_create(
        [SignInRecord(user=user) for user in unrecorded], ignore_conflicts=True
    )
    SignInRecord.objects.filter(user__in=inactive).update(last_inactive_at=timezone.now())


def _with_idle_since(users: QuerySet[User]) -> QuerySet[Any]:
    inactive_at = SignInRecord.objects.filter(user=OuterRef("pk")).values("last_inactive_at")
    return users.annotate(idle_since=Greatest("created_at", "last_login", Subquery(inactive_at)))
