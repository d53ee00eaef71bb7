"""Telling the other admins that a change waits, and a merchant's admins that one was made."""

import logging
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import Model, Q, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone, translation

from apps.approvals.models import Change, ChangeState
from apps.tenancy.background import bank_task
from apps.tenancy.models import Merchant
from apps.tenancy.selectors import active_admins

logger = logging.getLogger(__name__)

_TRIED_FOR = timedelta(days=3)


def approvers_of(change: Change) -> set[str]:
    return {admin.email for admin in active_admins() if admin.pk != change.asker_id}


def merchants_admins(record: Model | None) -> set[str]:
    """Those of the record's merchant, if it looks after itself."""
    merchant_id = (
        record.pk if isinstance(record, Merchant) else getattr(record, "merchant_id", None)
    )
    if merchant_id is None:
        return set()
    admins = active_admins(merchant_id).filter(merchant__manages_itself=True)
    return set(admins.values_list("email", flat=True))


def save_and_tell(change: Change, addresses: set[str]) -> None:
    change.untold = sorted(addresses)
    change.save()
    if addresses:
        tell.enqueue(change.pk)


def untold_changes() -> QuerySet[Change]:
    since = timezone.now() - _TRIED_FOR
    return Change.objects.exclude(untold=[]).filter(
        Q(created_at__gt=since) | Q(decided_at__gt=since)
    )


@bank_task
@transaction.atomic
def tell(change_id: UUID) -> None:
    """One mail each, so that an address that fails keeps nobody else from hearing."""
    for change in untold_changes().filter(pk=change_id).select_for_update(skip_locked=True):
        change.untold = [address for address in change.untold if not _sent(change, address)]
        change.save(update_fields=["untold"])


@translation.override(settings.LANGUAGE_CODE)
def _sent(change: Change, address: str) -> bool:
    link = settings.PUBLIC_URL + change.get_absolute_url()
    context = {"change": change, "link": link, "waits": change.state == ChangeState.PENDING}
    subject = settings.ACCOUNT_EMAIL_SUBJECT_PREFIX + " ".join(str(change).split())
    try:
        send_mail(subject, render_to_string("approvals/change.txt", context), None, [address])
    except (OSError, ValueError):  # The latter for an address that cannot be encoded.
        logger.warning("The mail about change %s could not be sent", change.pk)
        return False
    return True
