"""Taking payers out of old records. Amounts, dates and the books stay."""

from dataclasses import replace
from datetime import datetime

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from apps.collection.formats import numbers, statements
from apps.collection.models import (
    AccountState,
    Allocation,
    AllocationState,
    Conflict,
    ConflictState,
    Outcome,
    Payment,
    VirtualAccount,
)


def payers(before: datetime) -> int:
    """The keyed hash of an account stays, so an old statement is still never booked twice."""
    now = timezone.now()
    decided = Allocation.objects.exclude(state=AllocationState.PENDING)
    decided.filter(created_at__lt=before).update(reason="")
    settled = Conflict.objects.filter(state=ConflictState.SETTLED, created_at__lt=before)
    settled.update(reason=None)
    payments = Payment.objects.exclude(outcome=Outcome.UNMATCHED).filter(occurred_at__lt=before)
    erased = 0
    for reports in (payments, settled):
        for report in reports.filter(erased_at=None).iterator():
            line = replace(report.line, remark=None, payer_account="0" * 16)
            report.record, report.erased_at = statements.write_line(line), now
            report.save(update_fields=["record", "erased_at"])
            erased += 1
    return erased + _accounts(before, now)


def _accounts(before: datetime, now: datetime) -> int:
    later = Payment.objects.filter(account_key=OuterRef("key"), occurred_at__gte=before)
    ended = VirtualAccount.objects.filter(
        Q(state__in=[AccountState.PAID, AccountState.OVERPAID])
        | Q(closed_at__lt=before)
        | Q(expiry_date__lt=timezone.localdate(before)),
        ~Exists(later),
        created_at__lt=before,
        erased_at=None,
    )
    erased = 0
    for account in ended.iterator():
        erased += VirtualAccount.objects.filter(pk=account.pk).update(
            number=account.number[: numbers.CODE_LENGTH].ljust(len(account.number), "*"),
            is_personal=False,
            payer_name="",
            description="",
            customer=None,
            closed_at=account.closed_at or now,
            erased_at=now,
        )
    return erased
