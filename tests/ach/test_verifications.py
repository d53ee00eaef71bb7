import pytest

from apps.ach.models import Mandate, Verification
from apps.ach.services import batches, mandates, requests, verifications
from apps.sandbox import wiring
from apps.tenancy.refusals import ConflictError, RefusedError
from apps.transport.models import Delivery
from apps.transport.storage import read_file
from apps.transport.webhooks import WEBHOOK
from tests.ach.exchange import (
    PAYER,
    active,
    answered,
    ask,
    enter,
    fresh,
    lines_of,
    put,
    receive,
    reply,
    sent,
    their_line,
)


def answer(cast, code, **more):
    verification = Verification.objects.latest("id")
    verifications.answer(verification=verification, code=code, **more, by=cast.maker)


def codes_given():
    return list(Verification.objects.order_by("id").values_list("reply_code", flat=True))


def test_the_reply_echoes_every_other_field_and_leaves_out_what_is_not_verified_yet(cast):
    line = put(their_line("A", sequence=7), 131, b"00000000")
    ask(their_line("A", user="U0002"), line)
    answer(cast, "8")
    answer(cast, "1")

    batch = sent(cast, "ACHR02")

    expected = (b"BOFACHP02011512189900014V10", put(line, 129, b"R1"), b"EOF00000001")
    assert read_file(batch.file) == b"".join(each.ljust(220) + b"\r\n" for each in expected)
    assert (batch.state, codes_given()) == ("done", ["", "1"])


def test_a_reply_cannot_be_changed_in_a_batch_and_z_is_not_ours_to_give(cast):
    ask(their_line("A"))
    with pytest.raises(RefusedError):
        answer(cast, "Z")
    answer(cast, "0")
    batches.gather(kind="ACHR02", by=cast.maker)

    with pytest.raises(ConflictError):
        answer(cast, "1")


def test_an_old_gas_mandate_is_accepted_with_its_account_nature(cast):
    ask(their_line("O", code="585"))
    with pytest.raises(RefusedError, match="account nature"):
        answer(cast, "0")

    answer(cast, "0", account_nature="3")

    assert lines_of(sent(cast, "ACHR02"))[0][128:139] == b"R0        3"


def test_a_record_is_queued_once_and_its_key_cannot_mean_two_things_in_a_day(cast):
    ask(their_line("A"))

    again = ask(their_line("A"), their_line("D", sequence=2))
    clash = ask(their_line("A", sequence=3), their_line("A", user="OTHER"))

    assert str(again.summary) == "To be verified: 1. Answered at once: 0. Received before: 1."
    assert (clash.state, clash.problems[0].line, Verification.objects.count()) == ("rejected", 3, 2)


def test_our_own_file_is_not_taken_for_another_banks(cast):
    enter(cast)

    incoming = receive(read_file(sent(cast).file))

    assert (incoming.state, Verification.objects.count()) == ("rejected", 0)


def test_the_debit_banks_addition_and_cancellation_are_carried_out_answered_and_announced(cast):
    school = cast.merchants[0]
    wiring.connect(
        WEBHOOK, merchant=school, protocol="http", url="https://a.invalid/", is_active=False
    )

    ask(their_line("H"), their_line("H", sequence=2))
    mandate = Mandate.objects.get()
    assert (mandate.state, mandate.merchant, mandate.payer_bank) == ("active", school, "0040037")
    ask(their_line("E", sequence=3), their_line("E", sequence=4))

    assert fresh(mandate).state == "cancelled"
    assert [line[128:130] for line in lines_of(sent(cast, "ACHR02"))] == [
        b"R0",
        b"R4",
        b"R0",
        b"R5",
    ]
    told = Delivery.objects.filter(merchant=school).order_by("id").values_list("name", flat=True)
    assert list(told) == ["mandate.activated", "mandate.cancelled"]


@pytest.mark.parametrize(
    "line",
    [
        lambda: their_line("H", originator="04595252"),
        lambda: put(their_line("H"), 52, b"0"),
        lambda: put(their_line("H"), 20, b"9910014"),
    ],
)
def test_a_doubtful_addition_waits_for_staff(cast, line):
    ask(line())

    verification = Verification.objects.get()
    assert (verification.state, Mandate.objects.count()) == ("open", 0)
    assert verification.caution


def test_an_addition_that_was_overtaken_by_its_cancellation_waits_for_staff(cast):
    ask(their_line("E", sequence=2))
    ask(their_line("H", made=b"01151217"))
    assert (codes_given(), Mandate.objects.count()) == (["5", ""], 0)

    answer(cast, "0", merchant=cast.merchants[0])

    assert Mandate.objects.get().state == "active"


def test_an_addition_from_before_the_merchants_cancellation_does_not_revive_the_mandate(cast):
    mandates.cancel_mandate(mandate=active(cast), by=cast.maker)
    answered(cast, "0")

    ask(their_line("H", made=b"01151217"))

    assert (codes_given(), Mandate.objects.get().state) == ([""], "cancelled")


def test_a_cancellation_that_comes_again_on_a_later_day_spares_the_new_mandate(cast):
    ask(their_line("H"), their_line("E", sequence=2))
    renewed = active(cast)

    ask(their_line("E", sequence=2), day=b"01151221")

    assert (codes_given(), fresh(renewed).state) == (["0", "0", ""], "active")


def test_a_cancellation_with_a_slip_in_one_field_is_not_turned_down_unseen(cast):
    active(cast)

    ask(their_line("E", user="u0001"), put(their_line("E", sequence=2), 42, b"1"))

    assert codes_given() == ["", ""]
    assert all("U0001 comes close" in str(each.caution) for each in Verification.objects.all())


def test_an_addition_from_another_bank_moves_the_mandate_only_if_staff_accept_it(cast):
    mandate = enter(cast, payer_bank="9920014")
    ask(their_line("H"))
    assert fresh(mandate).state == "pending"

    answer(cast, "0")

    assert (fresh(mandate).state, fresh(mandate).payer_bank) == ("active", "0040037")


def test_a_late_cancellation_ends_what_the_debit_bank_has_added_meanwhile(cast):
    mandates.cancel_mandate(mandate=active(cast), by=cast.maker)
    lines = lines_of(sent(cast))
    ask(their_line("E"), their_line("H", sequence=2))

    reply(lines, "0")

    assert [mandate.state for mandate in Mandate.objects.all()] == ["cancelled", "cancelled"]


def test_a_late_grant_does_not_revive_a_mandate_that_the_payer_cancelled(cast):
    mandate = enter(cast)
    lines = lines_of(sent(cast))

    ask(their_line("E"))
    reply(lines, "0")

    assert fresh(mandate).state == "cancelled"


def test_a_cancellation_by_the_debit_bank_withdraws_what_has_not_gone(cast):
    mandate = active(cast)
    amendment = mandates.amend_mandate(mandate=mandate, limit=1, by=cast.maker)
    batch = batches.gather(kind="ACHP02", by=cast.maker)

    ask(their_line("E"))

    assert (fresh(amendment).state, fresh(batch).count) == ("withdrawn", 0)


def test_staff_originate_an_addition_for_a_depositor(cast):
    typed = PAYER | {"action": "H", "originator_id": "04595252", "transaction_code": "584"}
    with pytest.raises(RefusedError) as refusal:
        requests.originate(**typed, limit=100, by=cast.maker)
    assert set(refusal.value.reasons) == {"limit", "account_nature"}

    request = requests.originate(**typed, account_nature="4", by=cast.maker)
    [line] = lines_of(sent(cast))
    reply([line], "0")

    assert (line[6:26], line[72:73], line[128:139]) == (
        b"58404595252  0040037",
        b"H",
        b"N         4",
    )
    assert (fresh(request).state, Mandate.objects.count()) == ("accepted", 0)
