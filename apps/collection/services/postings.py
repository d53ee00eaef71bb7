"""What happens to a payment after it is booked. Each step is a new ledger transaction."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, get_args
from uuid import UUID

from django.db.models import F
from django.db.models.functions import Now
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.models import DailyTotal, Outcome, Payment, RealAccount, VirtualAccount
from apps.ledger import services as ledger
from apps.ledger.models import Entry
from apps.ledger.services import Leg
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor

Step = Literal["cleared", "undated", "dated", "voided"]

_OUTCOME_NOTES = {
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
    return [f"payment:{payment.pk}", *(f"payment:{payment.pk}:{step}" for step in get_args(Step))]


def set_outcome(payment: Payment, outcome: Outcome, *, by: Actor) -> None:
    payment.outcome = outcome
    payment.save(update_fields=["outcome"])
    audit.record(payment, Verb.CHANGED, by=by, note=_OUTCOME_NOTES[outcome])


def transfer(payment: Payment, *, to_book_id: UUID, amount: int, booking_date: date) -> None:
    """Move money out of where a payment without a virtual account was first put."""
    account = payment.real_account
    held_in = (
        account.other_book_id if payment.outcome == Outcome.OTHER else account.suspense_book_id
    )
    legs = [Leg(held_in, amount), Leg(to_book_id, -amount)]
    _post(payment, "cleared", legs, booking_date)


def move_to_date(payment: Payment, booking_date: date) -> None:
    """The bank's booking date wins over the one that was worked out from the cut-off."""
    note = Phrase(
        "The bank gave the booking date %(new)s instead of %(old)s.",
        new=booking_date,
        old=payment.booking_date,
    )
    _count(payment, "undated", sign=-1)
    payment.booking_date = booking_date
    payment.save(update_fields=["booking_date"])
    _count(payment, "dated", sign=1)
    audit.record(payment, Verb.CHANGED, by=SYSTEM, note=note)


def void(payment: Payment, *, by: Actor) -> None:
    """Take a line out of the books, and free its place for the right one."""
    _count(payment, "voided", sign=-1)
    if account_id := payment.virtual_account_id:
        VirtualAccount.objects.filter(pk=account_id).update(paid=F("paid") - payment.amount)
    Payment.objects.filter(pk=payment.pk).update(sequence=None)
    set_outcome(payment, Outcome.VOIDED, by=by)


def _count(payment: Payment, step: Step, *, sign: int) -> None:
    """Add the payment to its booking date, or take it off: in the ledger and the day's total."""
    if legs := [Leg(book_id, sign * amount) for book_id, amount in _legs_of(payment)]:
        _post(payment, step, legs, payment.booking_date)
    day, _created = DailyTotal.objects.get_or_create(
        real_account_id=payment.real_account_id,
        merchant_id=payment.merchant_id,
        booking_date=payment.booking_date,
    )
    day.net += sign * payment.net
    if payment.virtual_account_id:
        day.collected += sign * payment.amount
        day.collections += sign if payment.amount > 0 else -sign
    day.changed_at = Now()
    day.save()


def _legs_of(payment: Payment) -> Iterator[Leg]:
    """As first posted, except that a new booking date may lie across the opening date."""
    account = payment.real_account
    held_in = (account.deposit_book_id, account.opening_book_id)
    holder = held_in[payment.booking_date < account.opening_date]
    for entry in Entry.objects.filter(transaction_id=payment.pk):
        yield Leg(holder if entry.account_id in held_in else entry.account_id, entry.amount)


def _post(payment: Payment, step: Step, legs: list[Leg], booking_date: date) -> None:
    ledger.post(
        *legs,
        key=f"payment:{payment.pk}:{step}",
        booking_date=booking_date,
        occurred_at=timezone.now(),
        memo=f"{payment.real_account} #{payment.line.sequence}",
    )
