from datetime import date

import pytest

from apps.collection.models import DailyTotal, Payment, VirtualAccount
from apps.collection.services import debits
from apps.tenancy.refusals import ConflictError
from tests.collection.books import (
    OPENING,
    at,
    balances,
    bill_of,
    faults,
    line,
    pay,
    statement,
    upload,
)

LINES = [line(n, 100, 100_000 + 100 * n, time=f"09000{n}") for n in (1, 2, 3, 4)]
FRIDAY = date(2026, 12, 18)
WHEN = {"booking_date": FRIDAY, "occurred_at": at("2026-12-18 08:00")}


@pytest.fixture
def reconciled(bill, api):
    url = f"/api/v1/reconciliations/{bill.real_account_id}/"

    def figures(*names, day="115/12/18"):
        found = api.get(url, {"day": day}).json()
        return tuple(found[name] for name in names)

    return figures


@pytest.mark.parametrize("parts", [[LINES], [LINES, LINES[:2]], [LINES[2:], LINES[:2]]])
def test_a_day_agrees_whether_its_files_are_cumulative_or_in_parts(reconciled, parts):
    for lines in parts:
        upload(statement(*lines))

    assert reconciled("agreement", "statement_balance", "statement_lines") == ("agrees", 100_400, 4)
    assert reconciled("difference", "difference_brought_forward") == (0, 0)


def test_a_payment_that_the_statement_passes_over_is_listed(bill, reconciled, maker):
    phantom = pay(bill, 77, occurred_at=at("2026-12-18 09:00:02"), sequence=9)
    upload(statement(*LINES))

    agreement, difference, [listed] = reconciled("agreement", "difference", "not_on_the_statement")

    assert (agreement, difference, listed["id"]) == ("differs", 77, str(phantom.pk))
    page = maker.get(f"/collection/reconciliation/{bill.real_account_id}/?day=2026-12-18").text
    assert phantom.get_absolute_url() in page


def test_a_payment_after_the_statements_last_line_is_only_awaited(bill, reconciled):
    upload(statement(*LINES))
    pay(bill, 77, occurred_at=at("2026-12-18 15:00"), sequence=5)

    assert reconciled("agreement") == ("awaited",)


def test_a_missing_day_shows_as_a_difference_brought_forward(reconciled):
    upload(statement(line(1, 100, 100_500, day="01151221")))

    assert reconciled("agreement", "difference_brought_forward", day="115/12/21") == (
        "differs",
        -400,
    )
    assert reconciled("agreement") == ("quiet",)


def test_verify_notices_a_bill_or_a_total_that_left_its_entries(bill):
    pay(bill, 1500)
    VirtualAccount.objects.update(paid=1)
    DailyTotal.objects.update(net=0)

    assert [fault.split()[0] for fault in faults()] == ["virtual", "real"]


@pytest.mark.parametrize("is_announced_first", [True, False])
def test_an_ach_debit_and_the_banks_credit_for_it_count_once(bill, is_announced_first):
    for _twice in range(2):
        debits.book_debits([debits.Debited(bill, 1500, "debit:1")], **WHEN)
    steps = [
        lambda: upload(statement(line(1, 1500, 101_500, to=""))),
        lambda: debits.expect_credit(
            real_account=bill.real_account, amount=1500, key="batch:1", booking_date=FRIDAY
        ),
    ]

    for step in reversed(steps) if is_announced_first else steps:
        step()

    assert sorted(Payment.objects.values_list("outcome", flat=True)) == ["paid", "settlement"]
    assert (balances(), faults()) == (OPENING | {"deposit": 101_500, "collected": -1500}, [])


def test_an_ach_debit_is_reversed_once_and_never_rewritten(bill):
    debited = debits.Debited(bill, 1500, "debit:1")
    with pytest.raises(ConflictError, match="never booked"):
        debits.book_debits([debited.reversed()], **WHEN)
    debits.book_debits([debited], **WHEN)

    with pytest.raises(ConflictError):
        debits.book_debits([debited._replace(amount=1400)], **WHEN)
    for _twice in range(2):
        debits.book_debits([debited.reversed()], **WHEN)

    assert (Payment.objects.count(), balances()) == (2, OPENING)


def test_many_ach_debits_are_booked_together_each_with_its_own_result(
    scheme, django_assert_max_num_queries
):
    for _bill in range(30):
        bill_of(scheme, 1500)
    bills = list(VirtualAccount.objects.select_related("real_account"))
    pay(bills[0], 1500)
    debited = [debits.Debited(bill, 1500, f"debit:{bill.pk}") for bill in bills]
    debits.book_debits(debited[-1:], **WHEN)

    with django_assert_max_num_queries(15):
        debits.book_debits(debited, **WHEN)

    outcomes = Payment.objects.filter(source="ach").values_list("outcome", flat=True)
    assert sorted(outcomes) == ["overpaid", *["paid"] * 29]
    assert faults() == []
