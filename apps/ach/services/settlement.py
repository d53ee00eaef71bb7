"""Putting the outcome of debits on their bills and in the ledger. Take a turn first."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.ach.formats import codes
from apps.ach.models import Debit, DebitState
from apps.ach.selectors.batches import credit_prefix
from apps.ach.services import batches
from apps.ach.services.steps import move_all, take_turn
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.models import RealAccount
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services.debits import Debited, book_debits, expect_credit
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.base_models import new_id
from apps.tenancy.refusals import ConflictError, RefusedError


def with_bills(debits: QuerySet[Debit]) -> QuerySet[Debit]:
    return debits.select_related("mandate", "bill__real_account")


def book(*, paid: Sequence[Debit], returned: Mapping[Debit, str], note: Phrase, by: Actor) -> None:
    """A return of a debit that was taken as paid comes off its bill again."""
    _post(paid, [debit for debit in returned if debit.state == DebitState.SETTLED])
    move_all(
        Debit, [d.pk for d in paid], DebitState.SETTLED, by=by, note=note, event="debit.settled"
    )
    by_code = defaultdict(list)
    for debit, code in returned.items():
        by_code[code].append(debit.pk)
    for code, ids in by_code.items():
        why, event = codes.spelled_out(code), "debit.returned"
        move_all(Debit, ids, DebitState.RETURNED, by=by, note=why, event=event, return_code=code)


@transaction.atomic
def record_return(*, debit: Debit, code: str, reason: str, by: Actor) -> None:
    """For a return that was reported other than by file, before its batch is confirmed."""
    take_turn()
    debit.refresh_from_db()
    if code == codes.PAID or code not in codes.RETURNS:
        raise RefusedError(Phrase("Choose a code from the list."), field="code")
    if debit.state != DebitState.SENT:
        raise ConflictError(Phrase("Only debits that were sent and are unanswered can be settled."))
    batches.require_gone(debit)
    note = Phrase.verbatim(reason)
    audit.record(debit, Verb.NOTED, by=by, note=note)
    book(paid=[], returned={debit: code}, note=note, by=by)
    batches.finish_if_answered([debit.batch_id])
    debit.refresh_from_db()


def _post(paid: Sequence[Debit], reversed_: Sequence[Debit]) -> None:
    now, today = timezone.now(), current_booking_date()
    payments = Counter[tuple[RealAccount, UUID | None, date]]()
    deductions = Counter[tuple[RealAccount, UUID | None, date]]()
    for debit in paid:
        payments[debit.bill.real_account, debit.batch_id, debit.sent_date or today] += debit.amount
    for debit in reversed_:
        deductions[debit.bill.real_account, debit.batch_id, today] -= debit.amount
    moved = [*(_debited(debit).reversed() for debit in reversed_), *map(_debited, paid)]
    book_debits(moved, booking_date=today, occurred_at=now)
    for (account, batch_id, day), amount in (*payments.items(), *deductions.items()):
        _expect(amount, account=account, prefix=credit_prefix(batch_id), day=day)


def _debited(debit: Debit) -> Debited:
    return Debited(debit.bill, debit.amount, debit.payment_key)


def _expect(amount: int, *, account: RealAccount, prefix: str, day: date) -> None:
    """Core banking credits one sum for a batch and real account, in however many steps it settled.

    What it takes back after a late return is a line of its own.
    """
    key = f"{prefix}{new_id()}"
    awaited = account.expected_credits.filter(key__startswith=prefix, payment=None, amount__gt=0)
    if amount > 0 and (so_far := awaited.first()):
        key, amount = so_far.key, so_far.amount + amount
    expect_credit(real_account=account, amount=amount, key=key, booking_date=day)
