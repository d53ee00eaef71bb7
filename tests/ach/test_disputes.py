"""Nobody is debited twice, and nothing is called paid too soon."""

import pytest
from django.urls import reverse

from apps.ach.models import Debit, UnmatchedReply
from apps.ach.selectors.batches import credits_for, delivery_of, reason_to_hold
from apps.ach.selectors.debits import debits_to_follow_up
from apps.ach.services import batches, debits, decisions, reinstating, settlement, unmatched
from apps.approvals.selectors import pending_approval
from apps.collection.models import Payment
from apps.operations.verification import all_checks
from apps.tenancy.refusals import ConflictError
from tests.ach.exchange import (
    active,
    approved,
    debit_of,
    fresh,
    lines_of,
    put,
    receive,
    released,
    return_file,
    returned,
    sent,
    states,
    their_debit,
    undone,
)
from tests.collection.books import approve, at, bill_of, scheme_of

FRIDAY = b"01151218"


@pytest.fixture
def mandate(cast):
    return active(cast)


@pytest.fixture
def pair(cast, mandate):
    first, second = debit_of(cast, mandate), debit_of(cast, mandate, 700)
    return first, second, lines_of(sent(cast, "ACHP01"))


def by_telephone(cast, debit, code="01"):
    settlement.record_return(debit=debit, code=code, reason="By telephone", by=cast.maker)


def reinstate(cast, debit):
    reinstating.propose(debit=debit, reason="Its bank says it was paid", by=cast.maker)
    approve(debit, cast)


def mismatches():
    return [*UnmatchedReply.objects.filter(state="open").values_list("mismatch", flat=True)]


def test_a_return_on_the_wrong_row_holds_its_repeat_until_a_checker_undoes_it(cast, pair, maker):
    first, _second, lines = pair
    by_telephone(cast, first)
    receive(return_file(returned(lines[1], "01")))
    again = debits.present_again(debit=first, by=cast.maker)

    with pytest.raises(ConflictError, match="Nothing of this kind"):
        batches.gather(kind="ACHP01", by=cast.maker)
    assert "is disputed" in maker.get(again.get_absolute_url()).text
    maker.post(reverse("ach:reinstate", args=[first.pk]), {"reason": "It was paid"})
    assert states(first) == ["returned"]
    approve(first, cast)

    assert (states(first, again, first.bill), mismatches()) == (["settled", "stopped", "paid"], [])
    assert [fault for check in all_checks() for fault in check()] == []


def test_any_answer_of_the_day_that_lacks_a_recorded_return_disputes_it(cast, pair):
    first, _second, lines = pair
    by_telephone(cast, first)
    debits.present_again(debit=first, by=cast.maker)
    waiting = released(cast, "ACHP01")
    answers = [([], "left_out"), ([their_debit()], "left_out")]

    for records, mismatch in [*answers, ([returned(lines[0], "00")], "contradicts")]:
        with undone():
            receive(return_file(*records))
            assert mismatches() == [mismatch]
            assert "disputed" in str(reason_to_hold(waiting))

    receive(return_file(returned(lines[1], "91")))
    assert (mismatches(), reason_to_hold(waiting)) == ([], None)


def test_the_repeat_of_a_part_that_was_paid_after_all_cannot_be_presented_again(cast, mandate):
    bill = bill_of(scheme_of(cast), 1500)
    part = debits.request_debit(mandate=mandate, bill=bill, amount=500, by=cast.maker)
    sent(cast, "ACHP01")
    by_telephone(cast, part)
    repeat = debits.present_again(debit=part, by=cast.maker)
    reinstate(cast, part)

    with pytest.raises(ConflictError, match="paid after all"):
        debits.present_again(debit=fresh(repeat), by=cast.maker)
    assert list(debits_to_follow_up()) == []

    rest = debits.request_debit(mandate=mandate, bill=bill, by=cast.maker)
    receive(return_file(returned(lines_of(sent(cast, "ACHP01"))[0], "01")))
    assert debits.present_again(debit=fresh(rest), by=cast.maker).amount == 1000


def test_a_file_that_bears_out_a_recorded_return_ends_the_dispute_and_gives_the_code(cast, pair):
    first, _second, lines = pair
    by_telephone(cast, first)
    receive(return_file(returned(lines[1], "01")))
    reinstating.propose(debit=first, reason="Not in the file", by=cast.maker)

    receive(return_file(returned(lines[0], "22")))

    assert (fresh(first).return_code, mismatches(), pending_approval(first)) == ("22", [], None)
    assert states(first.mandate) == ["cancelled"]


def test_a_late_return_by_telephone_and_its_undoing_are_new_entries(cast, pair):
    first, _second, lines = pair
    receive(return_file())

    by_telephone(cast, first)
    assert [credit.amount for credit in credits_for(first.batch)] == [700]
    reinstate(cast, first)
    receive(return_file(returned(lines[0], "01")))

    booked = Payment.objects.filter(virtual_account=first.bill).order_by("id")
    assert [payment.amount for payment in booked] == [1500, -1500, 1500]
    assert [credit.amount for credit in credits_for(first.batch)] == [2200]
    assert (states(first), mismatches()) == (["settled"], ["contradicts"])


def test_a_downloaded_file_is_unconfirmed_and_is_not_simply_withdrawn(cast, mandate, maker, api):
    debit_of(cast, mandate)
    batch = released(cast, "ACHP01")
    downloads = [
        (maker, reverse("ach:batch-file", args=[batch.pk])),
        (maker, reverse("transport:delivery-file", args=[delivery_of(batch).pk])),
        (api, f"/api/v1/ach-batches/{batch.pk}/file/"),
    ]

    for client, url in downloads:
        with undone():
            assert client.get(url).status_code == 200
            assert delivery_of(batch).state == "unconfirmed"
            with pytest.raises(ConflictError, match="may have gone"):
                batches.withdraw(batch=batch, reason="Too late", by=cast.maker)


def test_an_answer_to_a_file_that_was_withdrawn_as_not_sent_holds_all_its_debits(
    cast, mandate, maker
):
    debit_of(cast, mandate), debit_of(cast, mandate, 700)
    batch = released(cast, "ACHP01")
    batches.hand_out(batch=batch, by=cast.maker)
    maker.post(reverse("ach:not-sent", args=[batch.pk]), {"reason": "They never got it"})
    second = batches.gather(kind="ACHP01", by=cast.maker)
    assert "may have gone" in maker.get(second.get_absolute_url()).text

    receive(return_file(returned(lines_of(batch)[1], "01")))

    assert approved(cast, second).file is None
    assert states(*Debit.objects.all()) == ["stopped", "stopped"]


def test_an_empty_file_answers_the_withdrawn_file_if_its_successor_never_left(cast, mandate, clock):
    debit = debit_of(cast, mandate)
    first, asking = released(cast, "ACHP01"), {"reason": "They never got it", "by": cast.maker}
    batches.hand_out(batch=first, by=cast.maker)
    batches.withdraw_as_not_sent(batch=first, **asking)
    second = released(cast, "ACHP01")
    clock.move_to(at("2026-12-21 10:00"))

    receive(return_file(day=FRIDAY))
    batches.withdraw(batch=second, **asking)

    assert (mismatches(), states(debit)) == (["withdrawn"], ["queued"])
    with pytest.raises(ConflictError, match="Nothing of this kind"):
        batches.gather(kind="ACHP01", by=cast.maker)


def test_code_91_settles_nothing_and_the_credit_is_net_of_every_file(cast, mandate):
    three = [debit_of(cast, mandate, amount) for amount in (1500, 700, 300)]
    batch = sent(cast, "ACHP01")

    receive(return_file(returned(lines_of(batch)[2], "91")))
    assert states(*three) == ["sent", "sent", "returned"]
    receive(return_file(returned(lines_of(batch)[1], "01")))

    assert [credit.amount for credit in credits_for(batch)] == [1500]


def test_a_late_return_in_the_next_days_file_settles_nothing_of_its_own_day(cast, pair, clock):
    first, second, fridays = pair
    clock.move_to(at("2026-12-21 10:00"))
    third, fourth = debit_of(cast, first.mandate), debit_of(cast, first.mandate, 300)
    mondays = lines_of(sent(cast, "ACHP01"))

    receive(return_file(returned(mondays[1], "01"), returned(fridays[0], "01", day=FRIDAY)))

    assert states(first, second, third, fourth) == ["returned", "sent", "settled", "returned"]


def test_a_rejected_file_stops_a_confirmation_until_it_comes_whole_or_is_looked_into(cast, pair):
    first, second, lines = pair
    whole, asking = return_file(returned(lines[1], "01")), {"reason": "Asked", "by": cast.maker}
    receive(whole[:400])

    with pytest.raises(ConflictError, match="rejected file"):
        decisions.propose_settlement(batch=fresh(first).batch, **asking)
    with undone():
        unmatched.close(reply=UnmatchedReply.objects.get(), **asking)
        decisions.propose_settlement(batch=fresh(first).batch, **asking)
    receive(whole)

    assert (states(first, second), mismatches()) == (["settled", "returned"], [])


def test_a_confirmation_leaves_out_a_debit_whose_return_has_the_wrong_date(cast, pair):
    first, second, lines = pair
    receive(return_file(returned(lines[1], "01", day=b"01151221")))

    decisions.propose_settlement(batch=fresh(first).batch, reason="Asked", by=cast.maker)
    batch = approved(cast, fresh(first).batch)

    assert (states(first, second, batch), mismatches()) == (
        ["settled", "sent", "sent"],
        ["misdated"],
    )


def test_another_originators_return_with_the_same_number_touches_no_debit(pair):
    first, second, lines = pair
    theirs = put(put(lines[0], 74, b"00000504  "), 45, b"778899".zfill(16))

    receive(return_file(returned(theirs, "01"), returned(lines[1], "01")))

    assert (states(first, second), mismatches()) == (["settled", "returned"], ["foreign"])
