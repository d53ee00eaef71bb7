"""When a debit may go, under which mandate, and on which day its payer is debited."""

from datetime import date

import pytest
from django.urls import reverse

from apps.ach.models import Batch
from apps.ach.selectors.batches import reason_to_hold
from apps.ach.services import batches, debits, mandates
from apps.collection.services import issuing
from apps.tenancy.models import CalendarOverride
from apps.tenancy.refusals import ConflictError, RefusedError
from tests.ach.exchange import (
    active,
    answered,
    approved,
    debit_of,
    enter,
    fresh,
    lines_of,
    receive,
    released,
    return_file,
    returned,
    sent,
    states,
    undone,
)
from tests.collection.books import at, bill_of, pay, scheme_of


@pytest.fixture
def mandate(cast):
    return active(cast)


def test_a_waiting_file_is_held_and_cannot_be_downloaded_once_it_is_unfit(cast, mandate, clock):
    debit = debit_of(cast, mandate)
    batch, by = released(cast, "ACHP01"), cast.maker
    events = [
        ("being cancelled", lambda: mandates.cancel_mandate(mandate=mandate, by=by)),
        ("paid or closed", lambda: pay(debit.bill, 1)),
        ("paid or closed", lambda: issuing.close_account(account=fresh(debit.bill), by=by)),
        ("no exchange", lambda: CalendarOverride.objects.create(day="2026-12-18", is_open=False)),
        ("cut-off has passed", lambda: clock.move_to(at("2026-12-18 14:01"))),
    ]

    for reason, meanwhile in events:
        with undone():
            assert reason_to_hold(batch) is None
            meanwhile()
            with pytest.raises(ConflictError, match=reason):
                batches.hand_out(batch=batch, by=by)


def test_debits_have_their_own_cut_off_and_show_the_day_of_the_debit(cast, mandate, clock, api):
    debit = debit_of(cast, mandate)
    enter(cast, user_number="U0002")
    clock.move_to(at("2026-12-18 14:01"))

    batches.gather_at_cut_off()
    batch = approved(cast, Batch.objects.get(state="pending"))

    assert (batch.kind, batch.transaction_date) == ("ACHP01", date(2026, 12, 21))
    assert api.get(f"/api/v1/debits/{debit.pk}/").json()["debit_date"] == "2026-12-22"


def test_a_debit_for_a_later_day_goes_on_the_business_day_before(cast, mandate, clock):
    debit_of(cast, mandate, earliest_date=date(2026, 12, 22))
    with pytest.raises(ConflictError):
        batches.gather(kind="ACHP01", by=cast.maker)

    clock.move_to(at("2026-12-21 09:00"))

    assert released(cast, "ACHP01").transaction_date == date(2026, 12, 21)


def test_a_debit_for_the_bills_last_day_is_refused_at_once_or_goes_in_time(cast, mandate, clock):
    def ask_for(day):
        bill = bill_of(scheme, 1500, due_date=day, expiry_date=day)
        return debits.request_debit(mandate=mandate, bill=bill, earliest_date=day, by=cast.maker)

    scheme = scheme_of(cast)
    for too_soon_or_closed in (18, 19, 21, 26):
        with pytest.raises(RefusedError, match="last day"):
            ask_for(date(2026, 12, too_soon_or_closed))
    debit = ask_for(date(2026, 12, 22))
    clock.move_to(at("2026-12-18 14:01"))
    batches.gather_at_cut_off()
    approved(cast, fresh(debit).batch)

    assert states(debit) == ["sent"]


def test_what_each_return_code_allows_next(cast, mandate):
    def allows(attempt):
        try:
            with undone():
                return bool(attempt())
        except RefusedError:
            return False

    debit = debit_of(cast, mandate)
    [line] = lines_of(sent(cast, "ACHP01"))
    # Presenting again, debiting another bill, and the mandate's state.
    expected = {
        "01": (True, True, "active"),
        "91": (True, True, "active"),
        "99": (False, True, "active"),
        "02": (False, False, "active"),
        "26": (False, False, "active"),
        "22": (False, False, "cancelled"),
    }

    for code, outcome in expected.items():
        with undone():
            receive(return_file(returned(line, code)))
            again = allows(lambda: debits.present_again(debit=fresh(debit), by=cast.maker))
            other = allows(lambda: debit_of(cast, mandate))
            assert (again, other, fresh(mandate).state) == outcome, code


def test_staff_or_a_new_mandate_lift_the_bar_of_a_return(cast, mandate, maker):
    debit = debit_of(cast, mandate)
    receive(return_file(returned(lines_of(sent(cast, "ACHP01"))[0], "02")))

    with undone():
        maker.post(reverse("ach:clear-return", args=[debit.pk]), {"reason": "Their bank's slip"})
        assert debits.present_again(debit=fresh(debit), by=cast.maker).mandate == mandate
    replacement = active(cast)

    assert debits.present_again(debit=fresh(debit), by=cast.maker).mandate == replacement
    assert states(mandate) == ["cancelled"]


def test_a_cancellation_that_finds_nothing_to_cancel_ends_the_mandate(cast, mandate):
    mandates.cancel_mandate(mandate=mandate, by=cast.maker)

    for code in "57":
        with undone():
            answered(cast, code)
            assert states(mandate) == ["cancelled"]


def test_a_mandate_being_cancelled_yields_its_bill_to_its_replacement(cast, mandate):
    old = debit_of(cast, mandate)
    replacement = active(cast, payer_account="5550001")
    mandates.cancel_mandate(mandate=mandate, by=cast.maker)

    new = debits.request_debit_by_numbers(
        merchant=None, user_number="U0001", bill=old.bill.number, by=cast.maker
    )

    assert (new.mandate, states(old, new)) == (replacement, ["stopped", "queued"])


@pytest.mark.parametrize(("name", "is_shown"), [("林小華", True), ("王小明", False)])
def test_the_checker_is_shown_another_persons_bill(cast, mandate, checker, name, is_shown):
    bill = bill_of(scheme_of(cast), 1500, payer_name=name)
    debits.request_debit(mandate=mandate, bill=bill, by=cast.maker)

    page = checker.get(batches.gather(kind="ACHP01", by=cast.maker).get_absolute_url())

    assert ("not the account holder" in page.text) == is_shown
