"""What `verify` checks. Each comparison is one query, so work meanwhile cannot upset it."""

from collections.abc import Iterator

from django.db.models import Exists, Func, IntegerField, OuterRef, Q, Subquery
from django.utils import timezone

from apps.ach.models import (
    Batch,
    BatchKind,
    BatchState,
    Mandate,
    MandateState,
    Request,
    RequestState,
    Settings,
    Verification,
)
from apps.ach.models.mandates import UNDER_WAY
from apps.ach.selectors.batches import ENTRIES
from apps.ach.selectors.timetable import timetable
from apps.operations.verification import STUCK_AFTER
from apps.tenancy import sql

_DEBITS = """
SELECT d.id, d.state, booked.amount
FROM ach_debit AS d, LATERAL (
    SELECT coalesce(sum(amount), 0) AS amount FROM collection_payment
    WHERE key <> '' AND key = ANY(ARRAY(
        SELECT 'ach:' || d.id || CASE n WHEN 0 THEN '' ELSE ':' || n END || ending
        FROM generate_series(0, d.reinstatements) AS n, unnest(ARRAY['', ':reversed']) AS ending
    ))
) AS booked
WHERE booked.amount <> CASE d.state WHEN 'settled' THEN d.amount ELSE 0 END
"""
_CREDITS = """
SELECT batch, sum(settled), sum(expected) FROM (
    SELECT batch_id::text AS batch, amount AS settled, 0 AS expected
    FROM ach_debit WHERE state = 'settled'
    UNION ALL
    SELECT split_part(key, ':', 2), 0, amount FROM collection_expectedcredit
    WHERE split_part(key, ':', 2) IN (SELECT id::text FROM ach_batch)
) AS sums
GROUP BY batch HAVING sum(settled) <> sum(expected)
"""


def debits_agree_with_their_payments() -> Iterator[str]:
    for pk, state, booked in sql.execute(_DEBITS):
        yield f"debit {pk} is {state}, but {booked} is booked for it"


def expected_credits_agree_with_their_debits() -> Iterator[str]:
    for pk, settled, expected in sql.execute(_CREDITS):
        yield f"batch {pk} has {settled} settled, but {expected} is expected from core banking"


def mandates_agree_with_their_requests() -> Iterator[str]:
    requests = Request.objects.filter(mandate=OuterRef("pk"))
    granted = Exists(requests.filter(state=RequestState.ACCEPTED))
    added_by_bank = Exists(Verification.objects.filter(mandate=OuterRef("pk")))
    faulty = {
        "mandate {} is active, but no bank granted it": Mandate.objects.filter(
            ~granted, ~added_by_bank, state=MandateState.ACTIVE
        ),
        "mandate {} is pending, but nothing is under way for it": Mandate.objects.filter(
            ~Exists(requests.filter(UNDER_WAY)), state=MandateState.PENDING
        ),
    }
    for fault, mandates in faulty.items():
        yield from map(fault.format, mandates.values_list("pk", flat=True))


def batches_hold_what_they_count() -> Iterator[str]:
    whole = Batch.objects.exclude(state__in=[BatchState.SENT_BACK, BatchState.WITHDRAWN])
    for kind, model in ENTRIES.items():
        entries = model.objects.filter(batch=OuterRef("pk")).values(n=Func("pk", function="count"))
        for pk in (
            whole.filter(kind=kind)
            .exclude(count=Subquery(entries, IntegerField()))
            .values_list("pk", flat=True)
        ):
            yield f"batch {pk} does not hold as many entries as it counts"


def batches_are_gathered_on_time() -> Iterator[str]:
    times, then = timetable(), timezone.now() - STUCK_AFTER
    if Settings.objects.filter(
        Q(open_date__lt=times.open_date(BatchKind.REQUESTS, at=then))
        | Q(debits_open_date__lt=times.open_date(BatchKind.DEBITS, at=then))
    ).exists():
        yield "the last cut-off has gathered no ACH batches"
