"""Setting up a merchant's real accounts and schemes."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.formats import numbers, statements
from apps.collection.models import Channel, CheckMode, RealAccount, Scheme
from apps.collection.services import intake, timetables
from apps.ledger import services as ledger
from apps.ledger.models import Account, AccountKind
from apps.taiwan.language import Phrase
from apps.taiwan.typed import parse_digits
from apps.tenancy.actors import Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError, parsed

_FIXED_LENGTHS: dict[str, int] = {CheckMode.NATIONAL_ID: 11, CheckMode.BUSINESS_NUMBER: 8}
_SHORTEST, _LONGEST = 6, 10


@transaction.atomic
def open_real_account(
    *, merchant: Merchant, number: str, opening_balance: int, opening_date: date, by: Actor
) -> RealAccount:
    number = parsed(partial(parse_digits, width=13), number, field="number")
    lock_until_commit("collection:set-up")
    if RealAccount.objects.filter(number=number).exists():
        raise RefusedError(Phrase("This real account is set up already."), field="number")
    account = RealAccount.objects.create(
        merchant=merchant,
        number=number,
        opening_balance=opening_balance,
        opening_date=opening_date,
        **_open_books(merchant, number),
    )
    if opening_balance:
        ledger.post(
            ledger.debit(account.deposit_book, opening_balance),
            ledger.credit(account.opening_book, opening_balance),
            key=f"opening:{account.pk}",
            booking_date=opening_date - timedelta(days=1),
            occurred_at=timezone.now(),
            memo=number,
        )
    timetables.start(account)
    audit.record(account, Verb.CREATED, by=by)
    return account


@transaction.atomic
def add_scheme(
    *,
    real_account: RealAccount,
    name: str,
    company_code: str,
    reference_length: int | None = None,
    check_mode: str,
    channels: Sequence[str],
    by: Actor,
) -> Scheme:
    """`reference_length` leaves out the check digit. An ID or business number fixes it."""
    code = parsed(
        partial(parse_digits, width=numbers.CODE_LENGTH), company_code, field="company_code"
    )
    if code == statements.NO_COMPANY:
        reason = Phrase("In a statement, 00000 means that there is no virtual account.")
        raise RefusedError(reason, field="company_code")
    lock_until_commit("collection:set-up")
    if Scheme.objects.filter(company_code=code).exists():
        raise RefusedError(Phrase("Another scheme has this company code."), field="company_code")
    scheme = Scheme(
        merchant_id=real_account.merchant_id,
        real_account=real_account,
        name=name,
        company_code=code,
        reference_length=_reference_length(check_mode, reference_length),
        check_mode=check_mode,
    )
    scheme.channels = _channels(scheme, channels)
    scheme.save()
    audit.record(scheme, Verb.CREATED, by=by)
    intake.book_waiting_notices.enqueue()
    return scheme


@transaction.atomic
def change_scheme(*, scheme: Scheme, name: str, channels: Sequence[str], by: Actor) -> None:
    """The numbering never changes, since payers hold the numbers."""
    audit.update(scheme, by=by, name=name, channels=_channels(scheme, channels))


def _open_books(merchant: Merchant, number: str) -> dict[str, Account]:
    books = {
        "deposit": (AccountKind.ASSET, Phrase("Deposit %(n)s", n=number)),
        "clearing": (AccountKind.ASSET, Phrase("ACH debits to be credited %(n)s", n=number)),
        "suspense": (AccountKind.LIABILITY, Phrase("Suspense %(n)s", n=number)),
        "collected": (AccountKind.INCOME, Phrase("Collections %(n)s", n=number)),
        "opening": (AccountKind.EQUITY, Phrase("Opening balance %(n)s", n=number)),
        "other": (AccountKind.EQUITY, Phrase("Other movements %(n)s", n=number)),
    }
    return {
        f"{book}_book": ledger.open_account(
            code=f"{number}:{book}", name=name, kind=kind, merchant_id=merchant.pk
        )
        for book, (kind, name) in books.items()
    }


def _reference_length(check_mode: str, length: int | None) -> int:
    if fixed := _FIXED_LENGTHS.get(check_mode):
        if length in (None, fixed):
            return fixed
        reason = Phrase("With this check mode a reference has %(n)s digits.", n=fixed)
    elif length and _SHORTEST <= length <= _LONGEST:
        return length
    else:
        reason = Phrase("A reference has 6 to 10 digits, not counting its check digit.")
    raise RefusedError(reason, field="reference_length")


def _channels(scheme: Scheme, channels: Sequence[str]) -> list[str]:
    if not channels:
        raise RefusedError(Phrase("Allow at least one channel."), field="channels")
    if Channel.WIRE in channels and scheme.number_length > numbers.LONGEST_FOR_WIRES:
        reason = Phrase(
            "A wire transfer takes at most 14 digits, and these accounts have %(n)s. "
            "Shorten the reference, or leave wire transfers out.",
            n=scheme.number_length,
        )
        raise RefusedError(reason, field="channels")
    return [channel for channel in Channel.values if channel in channels]
