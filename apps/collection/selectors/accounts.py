from uuid import UUID

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from apps.collection.formats import numbers
from apps.collection.models import (
    AllocationPart,
    AllocationState,
    CheckMode,
    Outcome,
    Payment,
    Scheme,
    VirtualAccount,
)
from apps.collection.models.accounts import OWING, account_key
from apps.taiwan.identifiers import is_valid
from apps.taiwan.language import Phrase
from apps.taiwan.typed import compact

_MOST_SUGGESTED = 5


def bills() -> QuerySet[VirtualAccount]:
    return VirtualAccount.objects.filter(amount__isnull=False)


def open_bills() -> QuerySet[VirtualAccount]:
    return VirtualAccount.objects.filter(OWING)


def overdue_bills() -> QuerySet[VirtualAccount]:
    return open_bills().filter(due_date__lt=timezone.localdate())


def find_account(number: str) -> VirtualAccount | None:
    return VirtualAccount.objects.filter(key=account_key(compact(number))).first()


def keys_for(text: str) -> list[str]:
    """The accounts that a search may mean: by their number, or by the payer's ID number."""
    text = compact(text)
    if is_valid(text):
        by_payer = (CheckMode.NATIONAL_ID, CheckMode.BUSINESS_NUMBER)
        schemes = Scheme.objects.filter(check_mode__in=by_payer)
        return [account_key(code + text) for code in schemes.values_list("company_code", flat=True)]
    return [account_key(text)]


def suggestions_for(payment: Payment) -> list[tuple[VirtualAccount, Phrase]]:
    """Where unmatched money may belong, likeliest first, each with why."""
    accounts = VirtualAccount.objects.filter(
        merchant_id=payment.merchant_id, real_account_id=payment.real_account_id
    )
    near = accounts.filter(
        key__in=[account_key(number) for number in numbers.near_misses(payment.number or "")]
    )
    owes_this = OWING & Q(amount=F("paid") + payment.amount)
    groups = [
        (accounts.filter(pk__in=_matched_before(payment)), Phrase("What it reverses went here")),
        (accounts.filter(Q(key=payment.account_key)), Phrase("The same account number")),
        (near.filter(owes_this), Phrase("One slip away, and owes this amount")),
        (near.filter(OWING | Q(amount=None)), Phrase("One slip away")),
        (accounts.filter(owes_this).order_by("due_date"), Phrase("Owes this amount")),
    ]
    suggested: dict[VirtualAccount, Phrase] = {}
    for candidates, why in groups:
        for account in candidates[:_MOST_SUGGESTED]:
            suggested.setdefault(account, why)
    return list(suggested.items())[:_MOST_SUGGESTED]


def _matched_before(reversal: Payment) -> list[UUID]:
    """The accounts to which staff matched a payment that this one may take back."""
    originals = Payment.objects.filter(
        Q(account_key=reversal.account_key), outcome=Outcome.ALLOCATED, amount=-reversal.amount
    )
    parts = AllocationPart.objects.filter(
        allocation__payment__in=originals, allocation__state=AllocationState.BOOKED
    )
    return list(parts.values_list("account", flat=True))
