"""The statements that book new arrivals. A batch and a lone payment run the very same ones.

`docs/booking.sql` shows them put together, as PostgreSQL gets them.
"""

from apps.collection.events import PaymentEvent
from apps.collection.routes import REAL_TIME
from apps.transport.webhooks import WEBHOOK, hears

LOCK_THE_ACCOUNTS = """
SELECT merchant_id FROM collection_realaccount WHERE id = ANY(%(ids)s) ORDER BY id FOR NO KEY UPDATE
"""
# Where a reversal most likely belongs, so that `reversals` seldom has to move one.
FOLLOW_THE_REVERSED = """
WITH reversal AS (
    SELECT * FROM arrival WHERE amount < 0 AND direction = 'CR' AND key = '' AND verdict IS NULL
), original AS (
    SELECT r.id, p.occurred_at, p.id AS place, p.virtual_account_id IS NOT NULL AS reached_account
    FROM reversal AS r JOIN collection_payment AS p USING (real_account_id, account_key, direction)
    WHERE p.amount = -r.amount AND p.occurred_at <= r.occurred_at
      AND p.key = '' AND p.outcome <> 'voided'
    UNION ALL
    SELECT r.id, p.occurred_at, p.id, NULL
    FROM reversal AS r JOIN arrival AS p USING (real_account_id, account_key, direction)
    WHERE p.amount = -r.amount AND p.occurred_at <= r.occurred_at AND p.verdict IS NULL
)
UPDATE arrival AS a SET reaches_account = latest.reached_account
FROM (
    SELECT DISTINCT ON (id) *
    FROM (SELECT * FROM original UNION ALL SELECT id, '-infinity', id, false FROM reversal) AS any_
    ORDER BY id, occurred_at DESC, place DESC
) AS latest
WHERE a.id = latest.id
"""
# A payment made while its account was open reaches it, however late it is reported.
BOOK_THE_NEW = """
WITH matched AS (
    SELECT a.*, v.id AS virtual_account_id, v.customer_id, v.last_date, v.owed, v.paid,
           sum(a.amount) OVER (PARTITION BY v.id ORDER BY a.id) AS paid_in_batch
    FROM {arrivals} AS a LEFT JOIN LATERAL (
        SELECT id, customer_id, coalesce(due_date, expiry_date) AS last_date, paid,
               CASE WHEN closed_at IS NULL OR a.key = '' THEN amount - paid ELSE 0 END AS owed
        FROM collection_virtualaccount
        WHERE key = a.account_key AND real_account_id = a.real_account_id AND a.direction = 'CR'
          AND a.amount <> 0 AND coalesce(
              a.reaches_account,
              closed_at IS NULL OR a.key <> '' OR erased_at IS NULL
                  AND a.occurred_at >= date_trunc('second', created_at)
                  AND a.occurred_at < date_trunc('second', closed_at)
          )
        LIMIT 1
    ) AS v ON true
    WHERE a.verdict IS NULL
), booked AS (
    INSERT INTO collection_payment (
        id, bank_id, created_at, merchant_id, real_account_id, virtual_account_id, source,
        booking_date, is_dated_by_bank, occurred_at, sequence, notice_serial, direction, amount,
        balance, channel, account_key, key, record, is_on_statement, live_sequence, is_late, outcome
    )
    SELECT m.id, %(bank)s, %(now)s, r.merchant_id, r.id, virtual_account_id, %(source)s::text,
           booking_date, is_dated_by_bank, occurred_at, sequence, notice_serial, direction, amount,
           balance, channel, account_key, key, record, %(source)s = 'statement',
           CASE WHEN %(source)s <> 'statement' THEN sequence END,
           amount > 0 AND ((occurred_at AT TIME ZONE 'Asia/Taipei')::date > last_date) IS true,
           CASE
               WHEN direction = 'DB' OR amount = 0 THEN 'other'
               WHEN virtual_account_id IS NULL THEN 'unmatched'
               WHEN amount < 0 THEN 'reversal'
               WHEN owed IS NULL THEN 'received'
               WHEN paid_in_batch < owed THEN 'part_paid'
               WHEN paid_in_batch = owed THEN 'paid'
               ELSE 'overpaid'
           END
    FROM matched AS m JOIN collection_realaccount AS r ON r.id = m.real_account_id
    ORDER BY m.id
    RETURNING merchant_id, real_account_id, booking_date, key = '' AS is_line,
              CASE WHEN virtual_account_id IS NULL THEN 0 ELSE amount END AS collected,
              CASE WHEN key <> '' THEN 0 WHEN direction = 'CR' THEN amount ELSE -amount END AS net
), credited AS (
    UPDATE collection_virtualaccount AS v SET paid = v.paid + total.amount
    FROM (SELECT virtual_account_id AS id, sum(amount) AS amount FROM matched GROUP BY 1) AS total
    WHERE v.id = total.id
), counted AS (
    INSERT INTO collection_dailytotal AS day (
        id, bank_id, created_at, merchant_id, real_account_id, booking_date,
        collected, collections, net, revision, changed_at
    )
    SELECT gen_random_uuid(), %(bank)s, now(), merchant_id, real_account_id, booking_date,
           sum(collected), sum(sign(collected)), sum(net),
           (%(notify)s AND bool_or(is_line))::integer,
           CASE WHEN %(notify)s AND bool_or(is_line) THEN %(now)s::timestamptz END
    FROM booked GROUP BY merchant_id, real_account_id, booking_date
    ON CONFLICT (real_account_id, booking_date) DO UPDATE SET
        collected = day.collected + excluded.collected,
        collections = day.collections + excluded.collections,
        net = day.net + excluded.net,
        revision = day.revision + excluded.revision,
        changed_at = greatest(day.changed_at, excluded.changed_at)
)
SELECT count(*), count(*) - count(virtual_account_id), count(customer_id),
       array_agg(account_key) FILTER (
           WHERE owed IS NOT NULL AND (paid <> 0 OR paid_in_batch <> amount)
       ) AS bills_paid_before
FROM matched
"""
# What each payment made of its bill, in the order of paying and not of reporting.
RESTATE_RESULTS = """
UPDATE collection_payment AS p SET outcome = due.outcome
FROM collection_virtualaccount AS v, LATERAL (
    SELECT id, amount, outcome AS stated, CASE
        WHEN key <> '' AND created_at > v.closed_at THEN 'overpaid'
        WHEN sum(amount) OVER so_far < v.amount THEN 'part_paid'
        WHEN sum(amount) OVER so_far = v.amount THEN 'paid'
        ELSE 'overpaid'
    END AS outcome
    FROM collection_payment
    WHERE account_key = v.key AND virtual_account_id = v.id AND outcome <> 'voided'
    WINDOW so_far AS (
        ORDER BY CASE key WHEN '' THEN occurred_at ELSE created_at END,
                 key = '' AND amount < 0, sequence, id
    )
) AS due
WHERE v.key = ANY(%(keys)s::uuid[]) AND v.amount IS NOT NULL
  AND p.id = due.id AND due.amount > 0 AND due.stated <> due.outcome
"""
# Ordered, so that a plan made while the table was empty still goes by the primary key.
_JUST_BOOKED = """(
    SELECT * FROM collection_payment WHERE id BETWEEN %(first)s AND %(last)s ORDER BY id
)"""
# The opening balance already includes whatever is back-filled from before its date.
TRANSFERS = f"""
SELECT p.id, 'payment:' || p.id AS key, booking_date, occurred_at,
       concat(r.number, ' #' || sequence) AS memo,
       CASE
           WHEN source = 'ach' THEN clearing_book_id
           WHEN source = 'allocation' THEN suspense_book_id
           WHEN booking_date < opening_date THEN opening_book_id
           ELSE deposit_book_id
       END AS debit_id,
       CASE outcome
           WHEN 'other' THEN other_book_id
           WHEN 'unmatched' THEN suspense_book_id
           ELSE collected_book_id
       END AS credit_id,
       CASE direction WHEN 'CR' THEN amount ELSE -amount END AS amount
FROM {_JUST_BOOKED} AS p JOIN collection_realaccount AS r ON r.id = real_account_id
WHERE amount <> 0
"""  # noqa: S608 - only constants are filled in
MESSAGES = f"""
WITH listener AS MATERIALIZED (
    SELECT id, merchant_id, route FROM transport_endpoint
    WHERE route IN ('{REAL_TIME.key}', '{WEBHOOK.key}')
      AND (merchant_id = ANY(%(merchants)s) OR merchant_id IS NULL)
)
SELECT listener.id AS endpoint_id, listener.merchant_id, p.id AS subject_id,
       CASE
           WHEN virtual_account_id IS NULL THEN '{PaymentEvent.UNMATCHED}'
           WHEN amount < 0 THEN '{PaymentEvent.REVERSED}'
           ELSE '{PaymentEvent.BOOKED}'
       END AS name
FROM {_JUST_BOOKED} AS p JOIN listener ON {hears("p.merchant_id")}
    OR route = '{REAL_TIME.key}' AND listener.merchant_id = p.merchant_id
        AND virtual_account_id IS NOT NULL
WHERE virtual_account_id IS NOT NULL OR outcome IN ('unmatched', 'offset')
"""  # noqa: S608 - only constants are filled in
