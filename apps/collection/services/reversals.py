"""Which payment each reversal takes back, worked out afresh from all the lines of its kind.

A reversal takes the latest payment before it that no other has taken, and its money goes where
that payment's went. With no such payment, it waits in suspense.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple, Self
from uuid import UUID

from django.db.models import Q

from apps.collection.models import Allocation, AllocationState, Direction, Outcome, Payment
from apps.collection.models.payments import BANK_LINE
from apps.collection.services import postings, suspense
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM

_REVERSED_WITHIN = timedelta(days=1)
_AT_ONCE = 500
_IN_SUSPENSE = (Outcome.UNMATCHED, Outcome.OFFSET)
# A known line counts if it has no account, since it may only now have named its payer.
_TOUCHED = """
SELECT DISTINCT real_account_id, account_key, abs(amount) FROM arrival AS a
WHERE key = '' AND direction = 'CR' AND CASE
    WHEN account_key IS NULL THEN 0 < (
        SELECT count(*) FROM collection_payment AS p
        WHERE p.real_account_id = a.real_account_id AND p.account_key IS NULL
          AND p.amount < 0 AND p.amount = -abs(a.amount)
    )
    WHEN verdict IS NULL THEN 0 < (
        SELECT count(*) FROM collection_payment AS p
        WHERE (p.real_account_id, p.account_key) = (a.real_account_id, a.account_key)
          AND p.amount < 0
    )
END
"""


class Alike(NamedTuple):
    """What a payment and its reversal have in common."""

    real_account_id: UUID
    account_key: UUID | None
    amount: int

    @classmethod
    def of(cls, line: Payment) -> Self:
        return cls(line.real_account_id, line.account_key, abs(line.amount))


def touched_by_the_batch() -> list[Alike]:
    """The kinds among the staged arrivals whose account has had a reversal."""
    return [Alike(*row) for row in sql.execute(_TOUCHED)]


def pair(kinds: Collection[Alike]) -> list[Payment]:
    """Put these kinds' reversals where they belong. Hold the lock. Gives the lines that changed."""
    if not kinds:
        return []
    pending = Allocation.objects.filter(state=AllocationState.PENDING)
    proposed_at = dict(pending.values_list("payment", "created_at"))
    return [line for lines in _lines_of(list(kinds)) for line in _place(lines, proposed_at)]


def _lines_of(kinds: list[Alike]) -> Iterator[list[Payment]]:
    for start in range(0, len(kinds), _AT_ONCE):
        some = kinds[start : start + _AT_ONCE]
        named = Q(account_key__in={kind.account_key for kind in some})
        if any(kind.account_key is None for kind in some):
            # Saying what such a line cannot be lets the index of unusual results find it.
            named |= Q(account_key=None) & ~Q(outcome__in=[Outcome.PAID, Outcome.RECEIVED])
        lines = Payment.objects.filter(
            BANK_LINE,
            named,
            real_account_id__in={kind.real_account_id for kind in some},
            amount__in={sign * kind.amount for kind in some if kind.amount for sign in (1, -1)},
            direction=Direction.CREDIT,
        )
        found = defaultdict(list)
        for line in lines.order_by("occurred_at", "-amount", "sequence", "id"):
            found[Alike.of(line)].append(line)
        yield from (found[kind] for kind in some)


def _place(lines: list[Payment], proposed_at: Mapping[UUID, datetime]) -> Iterator[Payment]:
    originals = dict(_pairs(lines))
    for reversal, original in originals.items():
        if original.pk in proposed_at and proposed_at[original.pk] <= reversal.created_at:
            suspense.withdraw_proposals(original, by=SYSTEM)  # Its maker knew of no reversal.
    offset = {
        line
        for reversal, original in originals.items()
        if _is_free(reversal) and _is_free(original) and not original.virtual_account_id
        for line in (reversal, original)
    }
    for line in filter(_is_free, lines):
        was = line.virtual_account_id, line.outcome
        if line.amount < 0:
            account_id = originals[line].virtual_account_id if line in originals else None
            if account_id != line.virtual_account_id:
                postings.move_to_account(line, account_id, by=SYSTEM)
        if line in offset and line.outcome != Outcome.OFFSET:
            if line.outcome == Outcome.SETTLEMENT:
                suspense.unsettle(line, amount=line.net)
            postings.set_outcome(line, Outcome.OFFSET, by=SYSTEM)  # Their entries cancel out.
        elif line not in offset and line.outcome == Outcome.OFFSET:
            postings.set_outcome(line, Outcome.UNMATCHED, by=SYSTEM)
        if was != (line.virtual_account_id, line.outcome):
            suspense.withdraw_proposals(line, by=SYSTEM)
            yield line


def _pairs(lines: list[Payment]) -> Iterator[tuple[Payment, Payment]]:
    standing: list[Payment] = []
    for line in lines:
        if line.amount > 0:
            standing.append(line)
        elif original := next((each for each in reversed(standing) if _fits(each, line)), None):
            standing.remove(original)
            yield line, original


def _fits(original: Payment, reversal: Payment) -> bool:
    """With no virtual account, an equal amount alone could be anybody's."""
    return reversal.account_key is not None or (
        reversal.occurred_at - original.occurred_at <= _REVERSED_WITHIN
        and (original.remark, original.payer_account) == (reversal.remark, reversal.payer_account)
    )


def _is_free(line: Payment) -> bool:
    """What staff have placed stays, and its other half waits for them."""
    if line.outcome == Outcome.SETTLEMENT:
        return not line.allocations.filter(state=AllocationState.BOOKED).exists()
    return line.virtual_account_id is not None or line.outcome in _IN_SUSPENSE
