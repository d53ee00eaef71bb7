from datetime import date

import pytest
from django.core.files.base import ContentFile
from django.utils import timezone

from apps.ach import verification
from apps.ach.models import Batch, Debit, Mandate, Request, Verification
from apps.customers.models import Customer
from apps.operations.retention import erase_before
from tests.ach.exchange import active, ask, debit_of, enter, fresh, sent, their_line
from tests.collection.books import at


def test_retention_erases_what_has_ended_and_leaves_what_is_in_force(cast, clock, maker):
    ended = active(cast, paper=ContentFile(b"%PDF-1.7"))
    kept = active(cast, payer_id="A800000014")
    ask(their_line("E"))
    sent(cast, "ACHR02")
    erase_before(at("2026-12-18 09:00"))
    assert fresh(ended).payer_id == "A123456789"
    clock.move_to(at("2026-12-18 10:05"))

    erase_before(timezone.now())

    assert (fresh(ended).payer_id, fresh(ended).payer_name, fresh(ended).paper) == ("*", "", None)
    records = [ended.requests.get(), Verification.objects.get(), kept.requests.get()]
    assert [each.payer_id for each in records] == ["*", "*", "A800000014"]
    assert [customer.id_number for customer in Customer.objects.all()] == ["A800000014"]
    assert not Batch.objects.filter(file__erased_at=None).exists()
    assert maker.get(ended.get_absolute_url()).status_code == 200


def test_retention_ends_and_erases_a_mandate_long_past_its_last_day(cast):
    lapsed = active(cast, end_date=date(2026, 12, 21))

    erase_before(at("2027-01-01 00:00"))

    assert (fresh(lapsed).state, fresh(lapsed).payer_id) == ("cancelled", "*")
    assert list(verification.mandates_agree_with_their_requests()) == []


@pytest.mark.parametrize(
    ("check", "damage"),
    [
        (
            verification.debits_agree_with_their_payments,
            lambda: Debit.objects.update(state="settled"),
        ),
        (
            verification.mandates_agree_with_their_requests,
            lambda: Mandate.objects.update(state="active"),
        ),
        (
            verification.mandates_agree_with_their_requests,
            lambda: Request.objects.filter(state="queued").update(state="withdrawn"),
        ),
        (verification.batches_hold_what_they_count, lambda: Request.objects.update(batch=None)),
    ],
)
def test_verify_notices_damage(cast, check, damage):
    debit_of(cast, active(cast))
    enter(cast, user_number="U0002")
    assert list(check()) == []

    damage()

    assert len(list(check())) == 1
