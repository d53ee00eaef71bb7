"""P and R name a file's direction. Each record is taken by its own type."""

from apps.ach.models import InwardDebit, UnmatchedReply, Verification
from apps.ach.services import reference, verifications
from apps.collection.models import Payment
from apps.transport.storage import read_file
from tests.ach.exchange import (
    active,
    ask,
    authorisation_file,
    debit_of,
    enter,
    lines_of,
    put,
    receive,
    return_file,
    returned,
    sent,
    states,
    their_debit,
    their_line,
)


def test_one_file_answers_our_request_and_brings_another_banks(cast):
    mandate = enter(cast)
    granted = put(lines_of(sent(cast))[0], 129, b"R0")

    receive(authorisation_file(b"ACHR02", [their_line("A", user="THEIRS"), granted]))

    assert states(mandate, Verification.objects.get()) == ["active", "open"]


def test_a_stale_request_waits_for_staff_and_the_rest_of_its_file_is_applied(cast):
    mandate = active(cast)

    ask(their_line("E"), their_line("A", sequence=2, user="OLD", made=b"01151017"))

    assert states(mandate) == ["cancelled"]
    assert "two months" in str(Verification.objects.get(state="open").caution)


def test_an_inward_debit_is_listed_once_and_applied_to_nothing(cast, api):
    receive(return_file(their_debit()))
    receive(return_file(their_debit(), their_debit(2)))

    listed = api.get("/api/v1/inward-debits/").json()["results"]
    in_full = api.get(f"/api/v1/inward-debits/{listed[0]['id']}/depositor/").json()

    assert sorted((each["sequence"], each["amount"]) for each in listed) == [(1, 900), (2, 900)]
    assert "1234567890" not in str(listed)
    assert (in_full["payer_account"], Payment.objects.count()) == ("0000001234567890", 0)


def test_an_unreadable_inward_debit_does_not_cost_the_returns(cast):
    debit = debit_of(cast, active(cast))
    [line] = lines_of(sent(cast, "ACHP01"))

    receive(return_file(their_debit(), put(their_debit(2), 15, b"BANK???"), returned(line, "01")))

    assert (states(debit), InwardDebit.objects.count()) == (["returned"], 1)
    assert [*UnmatchedReply.objects.values_list("mismatch", "line_number")] == [("unreadable", 3)]


def test_a_bank_can_keep_heading_its_replies_achr02(cast):
    reference.change_settings(replies_as_achr02=True, by=cast.admin)
    ask(their_line("A"))
    verifications.answer(verification=Verification.objects.get(), code="0", by=cast.maker)

    assert read_file(sent(cast, "ACHR02").file).startswith(b"BOFACHR02")
