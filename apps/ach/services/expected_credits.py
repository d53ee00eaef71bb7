"""What core banking is to move for a batch: one sum for each real account, net of its returns."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from uuid import UUID

from django.db.models import Q, QuerySet

from apps.ach.models import Debit
from apps.ach.selectors.batches import credit_prefix
from apps.ach.selectors.timetable import timetable
from apps.collection.models import ExpectedCredit, RealAccount
from apps.collection.services.debits import expect_credit
from apps.tenancy.base_models import new_id


def expect(
    *, paid: Iterable[Debit], reinstated: Iterable[Debit], reversed_: Iterable[Debit], today: date
) -> None:
    """Each changes a sum that is still awaited if it can, and else is a line of its own.

    Call it with the real accounts locked, as booking the debits leaves them.
    """
    times = timetable()
    changes = [
        *((key, -amount, False) for key, amount in _sums(reversed_).items()),
        *((key, amount, True) for key, amount in _sums(reinstated).items()),
        *((key, amount, False) for key, amount in _sums(paid).items()),
    ]
    for (account, batch_id, sent_date), amount, undoes in changes:
        prefix = credit_prefix(batch_id)
        awaited = account.expected_credits.filter(key__startswith=prefix, payment=None)
        key, day = f"{prefix}{new_id()}", min(times.debit_date(sent_date or today), today)
        if so_far := _to_change(awaited.order_by("id"), amount, undoes=undoes):
            key, amount, day = so_far.key, _whole_sum(so_far) + amount, so_far.booking_date
        elif amount < 0:
            day = today
        expect_credit(real_account=account, amount=amount, key=key, booking_date=day)


def _sums(debits: Iterable[Debit]) -> Counter[tuple[RealAccount, UUID | None, date | None]]:
    sums = Counter[tuple[RealAccount, UUID | None, date | None]]()
    for debit in debits:
        sums[debit.bill.real_account, debit.batch_id, debit.sent_date] += debit.amount
    return sums


def _whole_sum(expected: ExpectedCredit) -> int:
    """With the parts that were split off it, as `expect_credit` counts."""
    under_its_key = Q(key=expected.key) | Q(key__startswith=f"{expected.key}+")
    return sum(part.amount for part in expected.real_account.expected_credits.filter(under_its_key))


def _to_change(
    awaited: QuerySet[ExpectedCredit], amount: int, *, undoes: bool
) -> ExpectedCredit | None:
    """A return that is undone first cancels the deduction that it made us expect."""
    deduction = awaited.filter(amount__lte=-amount).last() if undoes else None
    return deduction or awaited.filter(amount__gte=max(-amount, 0)).first()
