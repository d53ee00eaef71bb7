from datetime import date

import pytest
from django.db import DatabaseError, transaction

from apps.ach.models import Batch
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.selectors.batches import delivery_of
from apps.ach.services import batches, requests
from apps.approvals.selectors import pending_approval
from apps.approvals.services import send_back
from apps.sandbox import wiring
from apps.tenancy.refusals import ConflictError
from apps.tenancy.scope import tenant_scope
from apps.transport.storage import read_file
from tests.ach.exchange import (
    approved,
    enter,
    fresh,
    lines_of,
    released,
    reply,
    sent,
)
from tests.collection.books import at


def test_record_keys_run_on_through_a_days_files_and_are_never_used_again(cast, clock):
    enter(cast)
    first = released(cast)
    enter(cast, user_number="U0002")
    second = released(cast)
    enter(cast, user_number="U0003")
    clock.move_to(at("2026-12-18 17:01"))
    monday = released(cast)

    assert [lines_of(batch)[0][:6] for batch in (first, second, monday)] == [
        b"000001",
        b"000002",
        b"000003",
    ]
    assert read_file(monday.file).startswith(b"BOFACHP0201151221")


def test_the_cut_off_gathers_once(cast, clock):
    enter(cast)
    batches.gather_at_cut_off()
    assert not Batch.objects.exists()

    clock.move_to(at("2026-12-18 17:01"))
    batches.gather_at_cut_off()
    enter(cast, user_number="U0002")
    clock.move_to(at("2026-12-20 17:01"))
    batches.gather_at_cut_off()

    assert list(Batch.objects.values_list("state", "count")) == [("pending", 1)]


def test_what_grew_too_old_while_it_waited_stays_out_of_the_file(cast, clock):
    stale = enter(cast, made_date=date(2026, 10, 18))
    enter(cast, user_number="U0002")
    clock.move_to(at("2026-12-21 10:00"))

    batch = released(cast)

    assert (batch.count, len(lines_of(batch)), fresh(stale).state) == (1, 1, "rejected")
    assert "2026-10-21" in str(stale.requests.get().reason)


def test_a_batch_that_is_sent_back_frees_its_requests(cast):
    request = enter(cast).requests.get()
    batch = batches.gather(kind="ACHP02", by=cast.maker)

    send_back(approval=pending_approval(batch), reason="Wrong form", by=cast.checker)

    assert (fresh(batch).state, fresh(request).state, fresh(request).batch) == (
        "sent_back",
        "queued",
        None,
    )


def test_a_merchant_can_withdraw_from_a_batch_until_it_is_approved(cast):
    wiring.connect(CLEARING_HOUSE, protocol="by_hand")
    request = enter(cast).requests.get()
    batch = batches.gather(kind="ACHP02", by=cast.maker)

    with tenant_scope(cast.bank.pk, request.merchant_id):
        requests.withdraw(request=request, by=cast.maker)

    assert (fresh(batch).count, approved(cast, batch).state) == (0, "withdrawn")
    assert delivery_of(batch) is None


def test_an_approved_batch_can_be_withdrawn_only_while_it_has_not_gone(cast):
    enter(cast)
    first = released(cast)
    batches.withdraw(batch=first, reason="Wrong day", by=cast.maker)
    second = sent(cast)

    with pytest.raises(ConflictError):
        batches.withdraw(batch=second, reason="Too late", by=cast.maker)

    assert (delivery_of(first).state, lines_of(second)[0][:6]) == ("cancelled", b"000002")


def test_a_batchs_file_cannot_be_changed(cast):
    enter(cast)
    released(cast)

    with pytest.raises(DatabaseError), transaction.atomic():
        Batch.objects.update(file=None)


def test_a_reply_proves_that_its_file_arrived(cast):
    enter(cast)
    batch = released(cast)

    reply(lines_of(batch), "0")

    assert (delivery_of(batch).state, fresh(batch).state) == ("delivered", "done")
