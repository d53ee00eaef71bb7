from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from apps.ledger.models import Entry, Transaction
from apps.ledger.services import KeyReusedError, credit, debit
from tests.ledger.books import account, balance_of, post, transfer

pytestmark = pytest.mark.usefixtures("cast")


def test_a_balance_counts_entries_up_to_a_booking_date():
    transfer(1500, key="first", day=17)
    transfer(200, key="second", day=18)
    assert balance_of(account("cash"), on=date(2026, 12, 17)) == 1500
    assert (balance_of(account("cash")), balance_of(account("owed"))) == (1700, -1700)


def test_the_database_refuses_entries_that_do_not_sum_to_zero():
    with pytest.raises(DatabaseError, match="sum to zero"):
        post(debit(account("cash"), 1500), credit(account("owed"), 1499))
    assert not Transaction.objects.exists()


def test_an_entry_cannot_be_slipped_into_a_booked_transaction():
    booked = transfer(1500)
    with pytest.raises(DatabaseError, match="sum to zero"), transaction.atomic():
        Entry.objects.create(transaction=booked, account=account("cash"), amount=1)


@pytest.mark.parametrize(
    "tamper",
    [
        lambda: Entry.objects.update(amount=1),
        lambda: Entry.objects.all().delete(),
        lambda: Transaction.objects.update(booking_date=date(2026, 1, 1)),
    ],
)
def test_the_books_cannot_be_rewritten(tamper):
    transfer(1500)
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        tamper()


def test_posting_a_key_again_changes_nothing():
    assert transfer(1500) == transfer(1500)
    assert balance_of(account("cash")) == 1500


def test_a_key_cannot_be_used_for_another_amount():
    transfer(1500)
    with pytest.raises(KeyReusedError):
        transfer(1501)


@pytest.mark.parametrize("amount", [1500.0, Decimal("1500.5")])
def test_only_integers_are_money(amount):
    with pytest.raises(ValueError, match="integers"):
        transfer(amount)


def test_the_trial_balance_shows_on_its_page_and_in_the_api(maker, api):
    transfer(1500)
    page = maker.get("/ledger/").text
    assert "The books balance" in page
    assert "NT$1,500" in page
    accounts = api.get("/api/v1/ledger-accounts/").json()["results"]
    assert {a["code"]: a["balance"] for a in accounts} == {"cash": 1500, "owed": -1500}
