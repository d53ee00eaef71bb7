from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from apps.ledger.models import Account, AccountKind, Entry, Transaction
from apps.taiwan.language import Phrase
from apps.tenancy import sql

_POST_TRANSFERS = """
WITH transfer AS ({transfers}), posted AS (
    INSERT INTO ledger_transaction (id, bank_id, created_at, key, booking_date, occurred_at, memo)
    SELECT id, %(bank)s, %(now)s, key, booking_date, occurred_at, memo FROM transfer
)
INSERT INTO ledger_entry (id, bank_id, created_at, transaction_id, account_id, amount)
SELECT {next_id}, %(bank)s, %(now)s, transfer.id, leg.account_id, leg.amount
FROM transfer, LATERAL (VALUES (debit_id, amount), (credit_id, -amount)) AS leg (account_id, amount)
"""


class Leg(NamedTuple):
    account_id: UUID
    amount: int


class KeyReusedError(Exception):
    """A transaction with this key is in the books, with other entries."""


def debit(account: Account, amount: int) -> Leg:
    return Leg(account.pk, amount)


def credit(account: Account, amount: int) -> Leg:
    return Leg(account.pk, -amount)


def open_account(
    *, code: str, name: Phrase, kind: AccountKind, merchant_id: UUID | None = None
) -> Account:
    """The account with this code, opened if need be."""
    defaults = {"name": name, "kind": kind, "merchant_id": merchant_id}
    return Account.objects.get_or_create(code=code, defaults=defaults)[0]


@transaction.atomic
def post(
    *legs: Leg, key: str, booking_date: date, occurred_at: datetime, memo: str = ""
) -> Transaction:
    """Book the legs once. Posting the same key again changes nothing.

    Balances are sums of entries, so posting locks no account and cannot deadlock on one.
    """
    _require_whole_dollars(legs)
    defaults = {"booking_date": booking_date, "occurred_at": occurred_at, "memo": memo}
    posted, created = Transaction.objects.get_or_create(key=key, defaults=defaults)
    if created:
        Entry.objects.bulk_create(Entry(transaction=posted, **leg._asdict()) for leg in legs)
    elif sorted(posted.entries.values_list("account_id", "amount")) != sorted(legs):
        raise KeyReusedError(key)
    return posted


def post_transfers(transfers: str, /, **params: object) -> None:
    """Book a two-legged transaction for each row of a query. A key that is in the books raises.

    Its columns are id, key, booking_date, occurred_at, memo, debit_id, credit_id and amount.
    """
    sql.execute(posting_of(transfers), id_prefix=sql.new_id_prefix(), now=timezone.now(), **params)


def posting_of(transfers: str) -> str:
    """The statement behind `post_transfers`, for a routine."""
    return _POST_TRANSFERS.format(transfers=transfers, next_id=sql.NEXT_ID)


def _require_whole_dollars(legs: Sequence[Leg]) -> None:
    # Django would round a float or a Decimal without a word.
    if not legs or any(type(leg.amount) is not int for leg in legs):
        raise ValueError("A transaction needs legs, and their amounts must be integers.")
