"""Money that reaches a bill by ACH debit. Each step is done once for its `key`."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q

from apps.collection.models import ExpectedCredit, Payment, RealAccount, Source, VirtualAccount
from apps.collection.services import postings, suspense
from apps.collection.services.booking import book, credit_to
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import ConflictError

_SUMMARY = "ACH代收"


class Debited(NamedTuple):
    """Money taken for a bill, or with a minus, given back."""

    bill: VirtualAccount
    amount: int
    key: str
    reverses: str = ""

    def reversed(self) -> "Debited":
        return Debited(self.bill, -self.amount, f"{self.key}:reversed", reverses=self.key)


@transaction.atomic
def book_debits(debits: Sequence[Debited], *, booking_date: date, occurred_at: datetime) -> None:
    """Credit the bills and tell their merchants. One that was paid meanwhile shows as overpaid."""
    # In the order of their ids, as a statement locks them.
    for real_account_id in sorted({debit.bill.real_account_id for debit in debits}):
        postings.lock(real_account_id)
    originals = {debit.reverses for debit in debits if debit.reverses}
    known = Payment.objects.filter(key__in=originals | {d.key for d in debits}).exclude(key="")
    booked = {key: rest for key, *rest in known.values_list("key", "virtual_account", "amount")}
    if originals - booked.keys():
        raise ConflictError(Phrase("This debit was never booked."))
    if any(booked[d.key] != [d.bill.pk, d.amount] for d in debits if d.key in booked):
        raise ConflictError(Phrase("This debit is booked already, with other content."))
    when = {"booking_date": booking_date, "occurred_at": occurred_at}
    if new := [
        credit_to(debit.bill, debit.amount, key=debit.key, summary=_SUMMARY, **when)
        for debit in debits
        if debit.key not in booked
    ]:
        book(new, source=Source.ACH)


@transaction.atomic
def expect_credit(
    *, real_account: RealAccount, amount: int, key: str, booking_date: date
) -> ExpectedCredit:
    """Announce what core banking will credit for booked debits, or with a minus, take back.

    `amount` is the whole sum under this key, and may change at any time. Once some of it has been
    credited, the difference is awaited under `key+1`, and so on.
    """
    postings.lock(real_account.pk)
    values = {"amount": amount, "booking_date": booking_date}
    expected, _created = real_account.expected_credits.get_or_create(key=key, defaults=values)
    shares = real_account.expected_credits.filter(Q(key=key) | Q(key__startswith=f"{key}+"))
    if difference := amount - sum(share.amount for share in shares):
        if awaited := shares.filter(payment=None).order_by("id").last():
            awaited.former_amounts.append(awaited.amount)
            awaited.amount += difference
            awaited.booking_date = booking_date
            awaited.save()
        else:
            suspense.expect_more(expected, difference, booking_date=booking_date)
    suspense.clear_what_is_explained([real_account.pk])
    expected.refresh_from_db()
    return expected
