"""What happens to a payment after it is booked. Each step is a new ledger transaction."""

from collections.abc import Iterable
from datetime import date
from uuid import UUID

from django.db.models import F
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.models import (
    DailyTotal,
    Direction,
    Outcome,
    Payment,
    RealAccount,
    Source,
    VirtualAccount,
)
from apps.collection.services import queries
from apps.ledger import services as ledger
from apps.ledger.services import Leg
from apps.taiwan.language import Phrase
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM, Actor

# Steps had these names before they were numbered.
_NAMED_STEPS = ("cleared", "undated", "dated", "voided")
_OUTCOME_NOTES = {
    Outcome.UNMATCHED: Phrase("Unmatched money"),
    Outcome.OFFSET: Phrase("Offset by a reversal"),
    Outcome.ALLOCATED: Phrase("Matched by staff"),
    Outcome.REFUNDED: Phrase("Refunded"),
    Outcome.SETTLEMENT: Phrase("ACH settlement"),
    Outcome.OTHER: Phrase("Not a collection"),
    Outcome.VOIDED: Phrase("Voided"),
}


def lock(real_account_id: UUID) -> RealAccount:
    """Wait for whoever is booking on this account, and keep them out until the commit."""
    return RealAccount.objects.select_for_update(no_key=True).get(pk=real_account_id)


def keys_of(payment: Payment) -> list[str]:
    """The keys that its ledger transactions may have."""
    steps = (*_NAMED_STEPS, *range(1, payment.steps + 1))
    return [f"payment:{payment.pk}", *(f"payment:{payment.pk}:{step}" for step in steps)]


def set_outcome(payment: Payment, outcome: Outcome, *, by: Actor) -> None:
    payment.outcome = outcome
    payment.save(update_fields=["outcome"])
    audit.record(payment, Verb.CHANGED, by=by, note=_OUTCOME_NOTES[outcome])


def undecided_outcome(payment: Payment) -> Outcome:
    """What its money is where it now lies. `restate_results` then says what it made of a bill."""
    if payment.virtual_account_id:
        return Outcome.REVERSAL if payment.amount < 0 else Outcome.RECEIVED
    is_collection = payment.direction == Direction.CREDIT and payment.amount
    return Outcome.UNMATCHED if is_collection else Outcome.OTHER


def restate_results(account_keys: Iterable[UUID | None]) -> None:
    if keys := {key for key in account_keys if key}:
        sql.execute(queries.RESTATE_RESULTS, keys=list(keys))


def transfer(payment: Payment, *, to_book_id: UUID, amount: int, booking_date: date) -> None:
    """Move money out of where a payment without a virtual account was first put, or back."""
    _post(payment, [Leg(_credited_book(payment), amount), Leg(to_book_id, -amount)], booking_date)


def move_to_account(payment: Payment, account_id: UUID | None, *, by: Actor) -> None:
    """Move a line between suspense and the virtual account that it names."""
    left = _credited_book(payment)
    _add_to_totals(payment, sign=-1)
    payment.virtual_account_id, payment.is_late = account_id, False
    payment.outcome = undecided_outcome(payment)
    payment.save(update_fields=["virtual_account", "is_late", "outcome"])
    _add_to_totals(payment, sign=1)
    legs = [Leg(left, payment.amount), Leg(_credited_book(payment), -payment.amount)]
    _post(payment, legs, payment.booking_date)
    note = Phrase("Put on its account") if account_id else Phrase("Taken off its account")
    audit.record(payment, Verb.CHANGED, by=by, note=note)


def move_to_date(payment: Payment, booking_date: date) -> None:
    """The bank's booking date wins over the one that was worked out from the cut-off."""
    note = Phrase(
        "The bank gave the booking date %(new)s instead of %(old)s.",
        new=booking_date,
        old=payment.booking_date,
    )
    if counts := payment.outcome != Outcome.VOIDED:
        _count(payment, sign=-1)
    payment.booking_date = booking_date
    payment.save(update_fields=["booking_date"])
    if counts:
        _count(payment, sign=1)
    audit.record(payment, Verb.CHANGED, by=SYSTEM, note=note)


def void(payment: Payment, *, by: Actor) -> None:
    """Take a payment out of the books. It is still recognised when it is reported again."""
    _count(payment, sign=-1)
    set_outcome(payment, Outcome.VOIDED, by=by)


def restore(payment: Payment, *, by: Actor) -> None:
    """Put a voided payment back where it was."""
    payment.outcome = undecided_outcome(payment)
    payment.save(update_fields=["outcome"])
    _count(payment, sign=1)
    audit.record(payment, Verb.CHANGED, by=by, note=Phrase("Put back in the books"))


def _count(payment: Payment, *, sign: int) -> None:
    """Add the payment to its booking date, or take it off: in the ledger and the totals."""
    if amount := sign * payment.net:
        legs = [Leg(_debited_book(payment), amount), Leg(_credited_book(payment), -amount)]
        _post(payment, legs, payment.booking_date)
    _add_to_totals(payment, sign=sign)


def _add_to_totals(payment: Payment, *, sign: int) -> None:
    day, _created = DailyTotal.objects.get_or_create(
        real_account_id=payment.real_account_id,
        merchant_id=payment.merchant_id,
        booking_date=payment.booking_date,
    )
    if not payment.key:
        day.net += sign * payment.net
        day.revision, day.changed_at = day.revision + 1, timezone.now()
    if account_id := payment.virtual_account_id:
        day.collected += sign * payment.amount
        day.collections += sign if payment.amount > 0 else -sign
        VirtualAccount.objects.filter(pk=account_id).update(paid=F("paid") + sign * payment.amount)
    day.save()


def _debited_book(payment: Payment) -> UUID:
    account = payment.real_account
    if payment.key:
        is_debited = payment.source == Source.ACH
        return account.clearing_book_id if is_debited else account.suspense_book_id
    is_backfilled = payment.booking_date < account.opening_date
    return account.opening_book_id if is_backfilled else account.deposit_book_id


def _credited_book(payment: Payment) -> UUID:
    account = payment.real_account
    if payment.virtual_account_id:
        return account.collected_book_id
    is_debit = payment.direction == Direction.DEBIT
    return account.other_book_id if is_debit else account.suspense_book_id


def _post(payment: Payment, legs: list[Leg], booking_date: date) -> None:
    Payment.objects.filter(pk=payment.pk).update(steps=F("steps") + 1)
    payment.refresh_from_db(fields=["steps"])
    ledger.post(
        *legs,
        key=f"payment:{payment.pk}:{payment.steps}",
        booking_date=booking_date,
        occurred_at=timezone.now(),
        memo=f"{payment.real_account} #{payment.line.sequence}",
    )
