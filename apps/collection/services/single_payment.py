"""A lone new payment to an open account, booked in one round trip.

Most notices are that, and staging one would cost more than booking it. The rules are the batch's
own statements, run over a single row; whatever needs more than them is left to the batch.
"""

from uuid import UUID

from django.contrib.contenttypes.models import ContentType
from django.utils import timezone

from apps.collection.models import Direction, Payment, Source
from apps.collection.services import queries, recognition
from apps.collection.services.staging import COLUMNS, FINDINGS, Arrival, Batch
from apps.ledger import services as ledger
from apps.tenancy import sql
from apps.transport import outbox
from apps.transport.sending import send_due

_VALUES = [
    *(f"%({name})s AS {name}" for name in COLUMNS),
    *(f"NULL::{kind} AS {name}" for name, kind in FINDINGS.items()),
]
_ROW = f"(SELECT {', '.join(_VALUES)})"
_BODY = f"""
DECLARE
    _counts record;
    _endpoint_id uuid;
    _to_wake uuid[] := ARRAY[]::uuid[];
BEGIN
    SELECT ARRAY[merchant_id] INTO %(merchants)s
    FROM collection_realaccount WHERE id = %(real_account_id)s FOR NO KEY UPDATE;
    IF EXISTS ({recognition.ANY_MAY_BE_KNOWN.format(arrivals=_ROW)}) OR NOT EXISTS (
        SELECT FROM collection_virtualaccount
        WHERE key = %(account_key)s AND real_account_id = %(real_account_id)s
          AND closed_at IS NULL AND customer_id IS NULL AND (amount IS NULL OR paid = 0)
    ) OR EXISTS (
        SELECT FROM collection_payment
        WHERE real_account_id = %(real_account_id)s AND account_key = %(account_key)s AND amount < 0
    ) THEN
        RETURN NULL;
    END IF;
    {queries.BOOK_THE_NEW.format(arrivals=_ROW)} INTO _counts;
    {ledger.posting_of(queries.TRANSFERS)};
    FOR _endpoint_id IN {outbox.queueing_of(queries.MESSAGES)} LOOP
        _to_wake := _to_wake || _endpoint_id;
    END LOOP;
    RETURN _to_wake;
END
"""  # noqa: S608 - only constants are filled in
_book = sql.Routine(
    "book_payment",
    _BODY,
    returns="uuid[]",
    types={
        **COLUMNS,
        "source": "text",
        "notify": "boolean",
        "first": "uuid",
        "last": "uuid",
        "merchants": "uuid[]",
        "id_prefix": "text",
        "now": "timestamptz",
        "subject_type": "integer",
    },
)


def book_if_plain(arrival: Arrival, *, source: Source) -> UUID | None:
    """The new payment's id, or None with nothing written."""
    if arrival.line.direction != Direction.CREDIT or arrival.line.amount <= 0:
        return None
    batch = Batch()
    row = dict(zip(COLUMNS, batch.add(arrival), strict=True))
    first, last = batch.id_range
    to_wake = _book(
        **row,
        source=source.value,
        notify=True,
        first=first,
        last=last,
        merchants=None,
        id_prefix=sql.new_id_prefix(),
        now=timezone.now(),
        subject_type=ContentType.objects.get_for_model(Payment).pk,
    )
    for endpoint_id in to_wake or ():
        send_due.enqueue(endpoint_id)
    return None if to_wake is None else first
