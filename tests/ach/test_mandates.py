from datetime import date

import pytest
from django.core.files.base import ContentFile

from apps.ach.formats.authorisations import UNCHANGED
from apps.ach.models import Batch, Mandate, Request, UnmatchedReply
from apps.ach.selectors.mandates import overdue_requests
from apps.ach.services import batches, mandates, reference, requests
from apps.audit.selectors import history_of
from apps.sandbox import wiring
from apps.tenancy.refusals import ConflictError, RefusedError
from apps.transport.models import Delivery
from apps.transport.storage import read_file
from apps.transport.webhooks import WEBHOOK
from tests.ach.exchange import (
    active,
    answered,
    authorisation_file,
    enter,
    fresh,
    lines_of,
    put,
    receive,
    released,
    reply,
    sent,
    undone,
)
from tests.collection.books import at

END = date(2027, 12, 31)


@pytest.fixture
def full_widths(cast):
    reference.change_settings(launch_limits=False, by=cast.admin)


def test_what_is_typed_is_normalised_into_the_specifications_bytes(cast, full_widths):
    typed = {
        "payer_id": "ａ１２３４５６７８９",
        "payer_account": "１２３-4567-890",
        "note": "ＧＩＦＴ",
    }
    enter(cast, **typed, limit=5000, end_date=END)

    batch = released(cast)

    record = (
        "00000153000000103  00400370000001234567890A123456789U0001               A011512189900014"
        "GIFT                                    N 00005000 01161231"
    )
    lines = ("BOFACHP02011512189900014V10", record, "EOF00000001")
    assert read_file(batch.file) == "".join(f"{line:220}\r\n" for line in lines).encode()


def test_a_field_that_the_clearing_house_would_refuse_is_refused_at_entry(cast):
    faults = [
        {"payer_id": "A123456780"},
        {"payer_name": "王\x00"},
        {"payer_bank": "40037"},
        {"payer_account": "123456789012345"},
        {"payer_account": "1.23E+15"},
        {"payer_account": "0000"},
        {"transaction_code": "999"},
        {"user_number": "U|1"},
        {"user_number": "王小明"},
        {"user_number": " "},
        {"user_number": "U" * 21},
        {"note": 'say "no"'},
        {"note": "N" * 21},
        {"bank_note": "B"},
        {"limit": 10**8},
        {"limit": -1},
        {"end_date": date(2026, 12, 17)},
        {"end_date": date(9999, 12, 31)},
        {"made_date": date(2026, 10, 17)},
        {"made_date": date(2026, 12, 19)},
        {"account_nature": "1"},
        {"paper": ContentFile(b"MZ", "form.pdf")},
    ]

    for typed in faults:
        with pytest.raises(RefusedError) as refusal:
            enter(cast, **typed)
        assert list(refusal.value.reasons) == list(typed)

    assert not Mandate.objects.exists()


def test_the_same_five_fields_cannot_be_live_twice(cast):
    first = enter(cast)
    with pytest.raises(RefusedError, match="has a mandate"):
        enter(cast, payer_account="001234567890")

    requests.withdraw(request=first.requests.get(), by=cast.maker)

    assert (fresh(first).state, enter(cast).state) == ("withdrawn", "pending")


def test_under_the_launch_limits_an_end_date_is_kept_here_and_blank_in_the_file(cast):
    mandate = enter(cast, end_date=END)

    [line] = lines_of(released(cast))

    assert (line[139:147], fresh(mandate).end_date) == (b" " * 8, END)


def test_a_held_mandate_waits_for_its_signed_form(cast):
    mandate = enter(cast, hold=True)
    with pytest.raises(ConflictError):
        batches.gather(kind="ACHP02", by=cast.maker)

    mandates.attach_paper(mandate=mandate, paper=ContentFile(b"%PDF-1.7"), by=cast.maker)

    assert released(cast).count == 1
    with pytest.raises(ConflictError):
        mandates.attach_paper(mandate=mandate, paper=ContentFile(b"%PDF-2.0"), by=cast.maker)


def test_a_reply_decides_the_mandate_and_its_code_is_kept(cast):
    expected = [
        ("0", "active", False),
        ("4", "active", True),
        ("1", "rejected", False),
        ("J", "rejected", False),
        ("Z", "rejected", False),
        ("Q", "rejected", False),
    ]
    for code in "041JZQ":
        enter(cast, user_number=code)

    answered(cast, "041JZQ")

    asked = Request.objects.order_by("id")
    assert (
        list(asked.values_list("reply_code", "mandate__state", "mandate__was_on_file")) == expected
    )
    assert Batch.objects.get().state == "done"


def test_each_step_is_on_the_timeline_and_the_merchant_is_told(cast):
    for merchant in cast.merchants:
        wiring.connect(
            WEBHOOK, merchant=merchant, protocol="http", url="https://a.invalid/", is_active=False
        )

    mandate = active(cast)

    steps = [event.to_state for event in history_of(mandate, mandate.requests.get())]
    assert [step for step in steps if step] == ["batched", "sent", "accepted", "active"]
    assert history_of(mandate).last().customer_id == mandate.customer_id
    told = Delivery.objects.get(subject_id=mandate.pk)
    assert (told.name, told.merchant) == ("mandate.activated", cast.merchants[0])


def test_replies_may_be_partial_late_and_repeated(cast, clock):
    first, second = enter(cast), enter(cast, user_number="U0002")
    batch = sent(cast)
    lines = lines_of(batch)

    reply(lines[:1], "0")
    clock.move_to(at("2026-12-31 10:00"))
    assert [request.mandate for request in overdue_requests()] == [second]
    assert fresh(batch).state == "sent"
    late = reply(lines, "02")

    assert str(late.summary) == "Replies applied: 1. Applied before: 1. Unmatched: 0."
    assert [fresh(each).state for each in (first, second, batch)] == ["active", "rejected", "done"]


def test_a_reply_to_something_else_is_queued_once_and_changes_nothing(cast):
    changes = [
        (1, b"000009", "unknown"),
        (82, b"9910014", "unknown"),
        (42, b"1", "differs"),
        (10, b"04595252", "differs"),
        (73, b"D", "differs"),
    ]
    mandate = enter(cast)
    [line] = lines_of(sent(cast))

    for position, text, mismatch in changes:
        with undone():
            for _time in range(2):
                reply([put(line, position, text)], "0")
            assert (UnmatchedReply.objects.get().mismatch, fresh(mandate).state) == (
                mismatch,
                "pending",
            )


def test_a_second_reply_never_overturns_the_first(cast):
    mandate = enter(cast)
    lines = lines_of(sent(cast))
    reply(lines, "1")

    reply(lines, "0")

    assert (UnmatchedReply.objects.get().mismatch, fresh(mandate).state) == (
        "contradicts",
        "rejected",
    )


def test_nothing_of_a_file_that_was_cut_short_is_applied(cast):
    mandate = enter(cast)
    [line] = lines_of(sent(cast))

    incoming = receive(authorisation_file(b"ACHR02", [put(line, 129, b"R0")])[:444])

    assert (incoming.state, fresh(mandate).state) == ("rejected", "pending")


def test_a_reply_in_the_old_layout_is_matched(cast):
    mandate = enter(cast)
    [line] = lines_of(sent(cast))

    old = (b"BOFACHR02011512180040037", line[:26] + line[28:108] + b"R0", b"EOF00000001")
    receive(b"\n".join(each.ljust(120) for each in old))

    assert fresh(mandate).state == "active"


def test_the_debit_bank_gives_the_nature_of_an_old_gas_mandate(cast):
    mandate = enter(cast, action="O", transaction_code="585")
    [line] = lines_of(sent(cast))

    reply([put(line, 139, b"2")], "0")

    assert (line[72:73], line[138:139], fresh(mandate).account_nature) == (b"O", b" ", "2")


def test_a_refused_request_is_corrected_and_goes_under_a_new_key(cast):
    mandate = enter(cast, limit=900)
    answered(cast, "2")

    requests.resubmit(request=mandate.requests.get(), payer_account="555", by=cast.maker)
    [line] = lines_of(sent(cast))
    reply([line], "0")

    assert (line[:6], line[26:42], line[130:138]) == (b"000002", b"0000000000000555", b"00000900")
    assert [r.state for r in mandate.requests.order_by("id")] == ["resubmitted", "accepted"]
    assert (fresh(mandate).state, fresh(mandate).payer_account) == ("active", "0000000000000555")


def test_a_refused_mandate_cannot_be_resubmitted_beside_its_twin(cast):
    refused = enter(cast)
    answered(cast, "1")
    enter(cast)

    with pytest.raises(RefusedError, match="has a mandate"):
        requests.resubmit(request=refused.requests.get(), by=cast.maker)


@pytest.mark.parametrize(
    ("terms", "written", "after"),
    [
        ({"limit": 800}, b"00000800 XXXXXXXX", (800, END)),
        ({"limit": 0}, b"         XXXXXXXX", (None, END)),
        ({"limit": UNCHANGED, "end_date": None}, b"XXXXXXXX         ", (5000, None)),
    ],
)
def test_an_amendment_applies_once_it_is_granted(cast, full_widths, terms, written, after):
    mandate = active(cast, limit=5000, end_date=END)

    mandates.amend_mandate(mandate=mandate, **terms, by=cast.maker)
    [line] = lines_of(sent(cast))
    assert (line[72:73], line[130:147], fresh(mandate).limit) == (b"M", written, 5000)
    reply([line], "0")

    assert (fresh(mandate).limit, fresh(mandate).end_date) == after


@pytest.mark.parametrize("code", ["4", "9"])
def test_a_refused_amendment_or_cancellation_leaves_the_mandate_as_it_was(cast, code):
    mandate = active(cast, limit=5000)
    mandates.amend_mandate(mandate=mandate, limit=1, by=cast.maker)
    cancellation = mandates.cancel_mandate(mandate=mandate, by=cast.maker)

    answered(cast, code * 2)
    assert (fresh(mandate).state, fresh(mandate).limit) == ("active", 5000)
    requests.resubmit(request=cancellation, by=cast.maker)
    answered(cast, "0")

    assert fresh(mandate).state == "cancelled"


def test_giving_up_refuses_an_addition_and_carries_out_a_cancellation(cast):
    old = active(cast)
    new = enter(cast, user_number="U0002")
    mandates.cancel_mandate(mandate=old, by=cast.maker)
    batch = sent(cast)

    for request in Request.objects.filter(batch=batch):
        requests.give_up(request=request, reason="The bank lost it", by=cast.maker)

    assert [fresh(each).state for each in (old, new, batch)] == ["cancelled", "rejected", "done"]


def test_a_request_whose_file_may_yet_go_cannot_be_given_up(cast):
    request = enter(cast).requests.get()
    released(cast)

    with pytest.raises(ConflictError, match="not known to have gone"):
        requests.give_up(request=request, reason="No news", by=cast.maker)
