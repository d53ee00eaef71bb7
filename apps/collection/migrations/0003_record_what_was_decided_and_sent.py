"""Fill in what earlier versions left implied: the decisions in force, and the files still owed."""

from typing import Any

from django.db import migrations

_LIVE_NUMBERS = """
UPDATE collection_payment SET live_sequence = sequence
WHERE NOT is_on_statement AND sequence IS NOT NULL
"""
_CONFLICTS = """
UPDATE collection_conflict AS c SET
    cause = CASE
        WHEN c.remedy = 'void' OR (c.occurred_at, c.direction, c.amount, c.account_key)
            IS NOT DISTINCT FROM (p.occurred_at, p.direction, p.amount, p.account_key)
            AND (c.booking_date = p.booking_date OR NOT c.is_dated_by_bank) THEN 'dispute'
        ELSE 'differs'
    END,
    is_on_statement = c.source = 'statement',
    live_sequence = CASE WHEN c.source <> 'statement' THEN c.sequence END,
    remedy_in_force = CASE WHEN c.state = 'settled' THEN c.remedy ELSE '' END,
    booked_as_id = (
        SELECT made.id FROM collection_payment AS made
        WHERE c.state = 'settled' AND c.remedy IN ('replace', 'both')
          AND (made.real_account_id, made.occurred_at) = (p.real_account_id, c.occurred_at)
          AND (made.direction, made.amount, made.account_key)
              IS NOT DISTINCT FROM (c.direction, c.amount, c.account_key)
          AND made.key = '' AND made.id <> p.id
        ORDER BY (made.sequence = c.sequence OR made.notice_serial = c.notice_serial) IS NOT true,
                 made.id
        LIMIT 1
    )
FROM collection_payment AS p WHERE p.id = c.payment_id
"""
# A day with no revision is compared with its last file, and goes only if it differs. That is the
# day whose scheduled file is still growing, and any whose last change was followed by no file.
_SENT_DAYS = """
WITH feed AS (
    SELECT e.id AS endpoint_id, e.bank_id, e.route, e.created_at, t.real_account_id,
           t.last_change_at, t.filed_until
    FROM collection_timetable AS t JOIN transport_endpoint AS e USING (merchant_id)
    WHERE e.route IN ('collection.file', 'collection.mail')
), latest AS (
    SELECT DISTINCT ON (1, 2, 3) endpoint_id, real_account_id,
           make_date(
               substr(d.name, 1, 4)::integer + 1911,
               substr(d.name, 5, 2)::integer,
               substr(d.name, 7, 2)::integer
           ) AS day,
           d.id AS delivery_id, d.created_at AS sent_at
    FROM feed JOIN transport_delivery AS d USING (endpoint_id)
    WHERE d.subject_id = real_account_id AND d.state <> 'cancelled'
    ORDER BY 1, 2, 3, d.id DESC
), growing AS (
    SELECT bank_id, endpoint_id, real_account_id, day, filed_until AS until, delivery_id
    FROM feed JOIN latest USING (endpoint_id, real_account_id)
    WHERE route = 'collection.file' AND day = (filed_until AT TIME ZONE 'Asia/Taipei')::date
), passed_over AS (
    SELECT feed.bank_id, feed.endpoint_id, feed.real_account_id, booking_date,
           NULL::timestamptz, delivery_id
    FROM feed JOIN collection_dailytotal AS total USING (real_account_id)
    LEFT JOIN latest ON (latest.endpoint_id, latest.real_account_id, latest.day)
        = (feed.endpoint_id, feed.real_account_id, booking_date)
    WHERE changed_at BETWEEN feed.created_at AND last_change_at
      AND (sent_at >= changed_at) IS NOT true
)
INSERT INTO collection_sentday (
    id, bank_id, created_at, endpoint_id, real_account_id, day, last_date, until, delivery_id
)
SELECT DISTINCT ON (endpoint_id, real_account_id, day)
       gen_random_uuid(), bank_id, now(), endpoint_id, real_account_id, day, day, until, delivery_id
FROM (SELECT * FROM growing UNION ALL SELECT * FROM passed_over) AS owed
ORDER BY endpoint_id, real_account_id, day, until
"""


def fill_in(apps: Any, schema_editor: Any) -> None:
    for statement in (_LIVE_NUMBERS, _CONFLICTS, _SENT_DAYS):
        schema_editor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [("collection", "0002_reports_and_ways_back")]

    operations = [migrations.RunPython(fill_in, migrations.RunPython.noop)]
