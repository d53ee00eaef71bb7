"""Money that reaches a bill by ACH debit. Each step is done once for its `key`."""

from datetime import date, datetime

from django.db import transaction

from apps.collection.models import ExpectedCredit, Payment, RealAccount, Source, VirtualAccount
from apps.collection.services import postings, suspense
from apps.collection.services.booking import credit
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import ConflictError

_SUMMARY = "ACH代收"


@transaction.atomic
def book_debit(
    *, bill: VirtualAccount, amount: int, key: str, booking_date: date, occurred_at: datetime
) -> Payment:
    """Credit the bill and tell its merchant. If it was paid meanwhile, it shows as overpaid."""
    postings.lock(bill.real_account_id)
    if booked := _booked(key):
        if (booked.virtual_account_id, booked.amount) != (bill.pk, amount):
            raise ConflictError(Phrase("This debit is booked already, with other content."))
        return booked
    return credit(
        bill,
        amount,
        source=Source.ACH,
        key=key,
        summary=_SUMMARY,
        booking_date=booking_date,
        occurred_at=occurred_at,
    )


def reverse_debit(*, key: str, booking_date: date, occurred_at: datetime) -> Payment:
    booked = _booked(key)
    if booked is None or booked.virtual_account is None:
        raise ConflictError(Phrase("This debit was never booked."))
    return book_debit(
        bill=booked.virtual_account,
        amount=-booked.amount,
        key=f"{key}:reversed",
        booking_date=booking_date,
        occurred_at=occurred_at,
    )


@transaction.atomic
def expect_credit(
    *, real_account: RealAccount, amount: int, key: str, booking_date: date
) -> ExpectedCredit:
    """Announce what core banking will credit for booked debits, or with a minus, take back."""
    postings.lock(real_account.pk)
    values = {"amount": amount, "booking_date": booking_date}
    expected, _created = real_account.expected_credits.get_or_create(key=key, defaults=values)
    if expected.amount != amount:
        if expected.payment_id:
            raise ConflictError(Phrase("Core banking has credited this batch already."))
        ExpectedCredit.objects.filter(pk=expected.pk).update(**values)
    suspense.clear_what_is_explained([real_account.pk])
    expected.refresh_from_db()
    return expected


def _booked(key: str) -> Payment | None:
    return Payment.objects.filter(key=key).select_related("virtual_account").first()
