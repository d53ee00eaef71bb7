-- The SQL that books payments, as PostgreSQL gets it. `:name` is a parameter.
-- Recorded from real bookings by tests/collection/test_booking_sql.py, which says how to renew it.
-- Each statement is shown once, under the function that sends it. Rare cases (a conflict, a moved
-- reversal, a changed booking date) add the ORM's queries, which are left out.

-- ==== One new payment to an open account ====

CREATE FUNCTION pg_temp.book_payment(_bank uuid, _id uuid, _real_account_id uuid, _booking_date date, _is_dated_by_bank boolean, _occurred_at timestamptz, _sequence integer, _notice_serial bigint, _direction text, _amount bigint, _balance bigint, _channel text, _account_key uuid, _key text, _record bytea, _source text, _notify boolean, _first uuid, _last uuid, _merchants uuid[], _id_prefix text, _now timestamptz, _subject_type integer) RETURNS uuid[] SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off LANGUAGE plpgsql AS $$
DECLARE
    _counts record;
    _endpoint_id uuid;
    _to_wake uuid[] := ARRAY[]::uuid[];
BEGIN
    SELECT ARRAY[merchant_id] INTO _merchants
    FROM collection_realaccount WHERE id = _real_account_id FOR NO KEY UPDATE;
    IF EXISTS (
SELECT FROM (SELECT _id AS id, _real_account_id AS real_account_id, _booking_date AS booking_date, _is_dated_by_bank AS is_dated_by_bank, _occurred_at AS occurred_at, _sequence AS sequence, _notice_serial AS notice_serial, _direction AS direction, _amount AS amount, _balance AS balance, _channel AS channel, _account_key AS account_key, _key AS key, _record AS record, NULL::text AS verdict, NULL::uuid AS payment_id, NULL::uuid AS conflict_id, NULL::boolean AS reaches_account) AS a
WHERE 0 < (
    SELECT count(*) FROM collection_payment AS p
    WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at) AND (
        a.sequence IN (p.sequence, p.live_sequence)
        OR p.account_key IS NOT DISTINCT FROM a.account_key
    ) IS true
) OR 0 < (
    SELECT count(*) FROM collection_payment AS p
    WHERE (p.real_account_id, p.booking_date, p.sequence)
        = (a.real_account_id, a.booking_date, a.sequence)
) OR 0 < (SELECT count(*) FROM collection_conflict AS c WHERE c.occurred_at = a.occurred_at)
LIMIT 1
) OR NOT EXISTS (
        SELECT FROM collection_virtualaccount
        WHERE key = _account_key AND real_account_id = _real_account_id
          AND closed_at IS NULL AND customer_id IS NULL AND (amount IS NULL OR paid = 0)
    ) OR EXISTS (
        SELECT FROM collection_payment
        WHERE real_account_id = _real_account_id AND account_key = _account_key AND amount < 0
    ) THEN
        RETURN NULL;
    END IF;
WITH matched AS (
    SELECT a.*, v.id AS virtual_account_id, v.customer_id, v.last_date, v.owed, v.paid,
           sum(a.amount) OVER (PARTITION BY v.id ORDER BY a.id) AS paid_in_batch
    FROM (SELECT _id AS id, _real_account_id AS real_account_id, _booking_date AS booking_date, _is_dated_by_bank AS is_dated_by_bank, _occurred_at AS occurred_at, _sequence AS sequence, _notice_serial AS notice_serial, _direction AS direction, _amount AS amount, _balance AS balance, _channel AS channel, _account_key AS account_key, _key AS key, _record AS record, NULL::text AS verdict, NULL::uuid AS payment_id, NULL::uuid AS conflict_id, NULL::boolean AS reaches_account) AS a LEFT JOIN LATERAL (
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
    SELECT m.id, _bank, _now, r.merchant_id, r.id, virtual_account_id, _source::text,
           booking_date, is_dated_by_bank, occurred_at, sequence, notice_serial, direction, amount,
           balance, channel, account_key, key, record, _source = 'statement',
           CASE WHEN _source <> 'statement' THEN sequence END,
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
    SELECT gen_random_uuid(), _bank, now(), merchant_id, real_account_id, booking_date,
           sum(collected), sum(sign(collected)), sum(net),
           (_notify AND bool_or(is_line))::integer,
           CASE WHEN _notify AND bool_or(is_line) THEN _now::timestamptz END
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
 INTO _counts;
WITH transfer AS (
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
FROM (
    SELECT * FROM collection_payment WHERE id BETWEEN _first AND _last ORDER BY id
) AS p JOIN collection_realaccount AS r ON r.id = real_account_id
WHERE amount <> 0
), posted AS (
    INSERT INTO ledger_transaction (id, bank_id, created_at, key, booking_date, occurred_at, memo)
    SELECT id, _bank, _now, key, booking_date, occurred_at, memo FROM transfer
)
INSERT INTO ledger_entry (id, bank_id, created_at, transaction_id, account_id, amount)
SELECT (_id_prefix || lpad(to_hex(row_number() OVER ()), 8, '0'))::uuid, _bank, _now, transfer.id, leg.account_id, leg.amount
FROM transfer, LATERAL (VALUES (debit_id, amount), (credit_id, -amount)) AS leg (account_id, amount)
;
    FOR _endpoint_id IN
WITH queued AS (
    INSERT INTO transport_delivery (
        id, bank_id, created_at, endpoint_id, merchant_id, subject_type_id, subject_id, name,
        repeatable, state, failures, due_at
    )
    SELECT (_id_prefix || lpad(to_hex(row_number() OVER ()), 8, '0'))::uuid, _bank, _now, endpoint_id, merchant_id, _subject_type, subject_id,
           name, true, 'pending', 0, _now
    FROM (
WITH listener AS MATERIALIZED (
    SELECT id, merchant_id, route FROM transport_endpoint
    WHERE route IN ('collection.real_time', 'webhook')
      AND (merchant_id = ANY(_merchants) OR merchant_id IS NULL)
)
SELECT listener.id AS endpoint_id, listener.merchant_id, p.id AS subject_id,
       CASE
           WHEN virtual_account_id IS NULL THEN 'payment.unmatched'
           WHEN amount < 0 THEN 'payment.reversed'
           ELSE 'payment.booked'
       END AS name
FROM (
    SELECT * FROM collection_payment WHERE id BETWEEN _first AND _last ORDER BY id
) AS p JOIN listener ON (listener.route = 'webhook' AND (listener.merchant_id IS NULL OR listener.merchant_id = p.merchant_id))
    OR route = 'collection.real_time' AND listener.merchant_id = p.merchant_id
        AND virtual_account_id IS NOT NULL
WHERE virtual_account_id IS NOT NULL OR outcome IN ('unmatched', 'offset')
) AS message
    RETURNING endpoint_id
)
-- One message behind a backlog wakes nobody: whoever works the backlog off will come to it.
SELECT endpoint_id FROM queued GROUP BY endpoint_id HAVING count(*) > 1 OR (
    SELECT true FROM transport_delivery
    WHERE endpoint_id = queued.endpoint_id AND state = 'pending' AND due_at <= _now
    ORDER BY due_at LIMIT 1  -- The order picks the index that holds only open deliveries.
) IS NULL
 LOOP
        _to_wake := _to_wake || _endpoint_id;
    END LOOP;
    RETURN _to_wake;
END
$$;

-- ==== A statement, with a known line and a reversal ====

DROP TABLE IF EXISTS pg_temp.arrival;
CREATE TEMPORARY TABLE arrival (id uuid, real_account_id uuid, booking_date date, is_dated_by_bank boolean, occurred_at timestamptz, sequence integer, notice_serial bigint, direction text, amount bigint, balance bigint, channel text, account_key uuid, key text, record bytea, verdict text, payment_id uuid, conflict_id uuid, reaches_account boolean);

COPY arrival (id, real_account_id, booking_date, is_dated_by_bank, occurred_at, sequence, notice_serial, direction, amount, balance, channel, account_key, key, record) FROM STDIN;

-- collection.services.staging.holding
SELECT pg_relation_size(to_regclass('pg_temp.arrival')),
       set_config('plan_cache_mode', 'force_generic_plan', true);

-- collection.services.booking._lock
SELECT merchant_id FROM collection_realaccount WHERE id = ANY(:ids) ORDER BY id FOR NO KEY UPDATE;

-- collection.services.recognition._refuse_repeats
SELECT ids[1], ids[2] FROM (
    SELECT array_agg(id) AS ids FROM arrival WHERE sequence IS NOT NULL
    GROUP BY real_account_id, occurred_at, sequence HAVING count(*) > 1 LIMIT 1
) AS repeated;

-- collection.services.recognition.sift
SELECT FROM arrival AS a
WHERE 0 < (
    SELECT count(*) FROM collection_payment AS p
    WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at) AND (
        a.sequence IN (p.sequence, p.live_sequence)
        OR p.account_key IS NOT DISTINCT FROM a.account_key
    ) IS true
) OR 0 < (
    SELECT count(*) FROM collection_payment AS p
    WHERE (p.real_account_id, p.booking_date, p.sequence)
        = (a.real_account_id, a.booking_date, a.sequence)
) OR 0 < (SELECT count(*) FROM collection_conflict AS c WHERE c.occurred_at = a.occurred_at)
LIMIT 1;

-- collection.services.recognition.sift
UPDATE arrival SET payment_id = pair.payment_id, verdict = 'known'
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key, sequence, balance,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND balance IS NOT NULL
    GROUP BY sequence, balance,  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT p.id FROM collection_payment AS p
        WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
          AND (p.direction, p.amount, p.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND p.key = '' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND (p.sequence, p.balance) = (a.sequence, a.balance)
          AND NOT (:is_vetted AND p.outcome = 'voided')
        ORDER BY p.is_dated_by_bank AND p.booking_date <> a.booking_date, p.outcome = 'voided',
                 p.sequence, p.id
    )) AS pair (id, payment_id)
    WHERE arrival.id = pair.id AND pair.payment_id IS NOT NULL;

-- collection.services.recognition.sift
UPDATE arrival SET payment_id = pair.payment_id, verdict = 'known'
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key, balance,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND balance IS NOT NULL
    GROUP BY balance,  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT p.id FROM collection_payment AS p
        WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
          AND (p.direction, p.amount, p.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND p.key = '' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND p.balance = a.balance
          AND NOT (:is_vetted AND p.outcome = 'voided')
        ORDER BY p.is_dated_by_bank AND p.booking_date <> a.booking_date, p.outcome = 'voided',
                 p.sequence, p.id
    )) AS pair (id, payment_id)
    WHERE arrival.id = pair.id AND pair.payment_id IS NOT NULL;

-- collection.services.recognition.sift
UPDATE arrival SET payment_id = pair.payment_id, verdict = 'known'
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key, sequence, balance,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND sequence IS NOT NULL
    GROUP BY sequence, balance,  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT p.id FROM collection_payment AS p
        WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
          AND (p.direction, p.amount, p.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND p.key = '' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND p.sequence = a.sequence AND (p.balance IS NULL OR a.balance IS NULL)
        AND (:on_statement OR p.live_sequence IS NULL)
          AND NOT (:is_vetted AND p.outcome = 'voided')
        ORDER BY p.is_dated_by_bank AND p.booking_date <> a.booking_date, p.outcome = 'voided',
                 p.sequence, p.id
    )) AS pair (id, payment_id)
    WHERE arrival.id = pair.id AND pair.payment_id IS NOT NULL;

-- collection.services.recognition.sift
UPDATE arrival SET payment_id = pair.payment_id, verdict = 'known'
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND occurred_at > (SELECT min(occurred_at) FROM arrival)
        AND occurred_at < (SELECT max(occurred_at) FROM arrival)
    GROUP BY  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT p.id FROM collection_payment AS p
        WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
          AND (p.direction, p.amount, p.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND p.key = '' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND true
          AND NOT (:is_vetted AND p.outcome = 'voided')
        ORDER BY p.is_dated_by_bank AND p.booking_date <> a.booking_date, p.outcome = 'voided',
                 p.sequence, p.id
    )) AS pair (id, payment_id)
    WHERE arrival.id = pair.id AND pair.payment_id IS NOT NULL;

-- collection.services.recognition.sift
UPDATE arrival SET payment_id = pair.payment_id, verdict = 'known'
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND sequence IS NOT NULL
    GROUP BY  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT p.id FROM collection_payment AS p
        WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
          AND (p.direction, p.amount, p.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND p.key = '' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND p.sequence IS NULL
          AND NOT (:is_vetted AND p.outcome = 'voided')
        ORDER BY p.is_dated_by_bank AND p.booking_date <> a.booking_date, p.outcome = 'voided',
                 p.sequence, p.id
    )) AS pair (id, payment_id)
    WHERE arrival.id = pair.id AND pair.payment_id IS NOT NULL;

-- collection.services.lookalikes.judge
SELECT a.real_account_id, p.booking_date, a.occurred_at, a.amount * CASE a.direction WHEN 'CR' THEN 1 ELSE -1 END,
       a.id, a.sequence, a.balance, p.id, p.sequence, p.balance
FROM arrival AS a JOIN collection_payment AS p USING (real_account_id, occurred_at)
WHERE a.verdict IS NULL AND a.sequence IS NOT NULL AND p.sequence IS NOT NULL AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL)
  AND (p.direction, p.amount, p.account_key)
      IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
  AND (:on_statement OR p.is_on_statement AND p.live_sequence IS NULL)
ORDER BY a.id, p.outcome = 'voided', p.sequence;

-- collection.services.lookalikes.judge
SELECT FROM arrival AS a JOIN collection_payment AS p ON p.id = a.payment_id
WHERE a.balance <> p.balance
UNION ALL
SELECT FROM arrival AS a
JOIN collection_payment AS p USING (real_account_id, booking_date, sequence)
WHERE a.verdict IS NULL AND a.balance - a.amount * CASE a.direction WHEN 'CR' THEN 1 ELSE -1 END = p.balance - p.amount * CASE p.direction WHEN 'CR' THEN 1 ELSE -1 END
LIMIT 1;

-- collection.services.lookalikes._stretch_of_the_file
(SELECT occurred_at, sequence, balance - a.amount * CASE a.direction WHEN 'CR' THEN 1 ELSE -1 END FROM arrival AS a ORDER BY 1, id LIMIT 1)
UNION ALL
(SELECT occurred_at, sequence, balance FROM arrival ORDER BY 1 DESC, id DESC LIMIT 1);

-- collection.services.lookalikes.judge
UPDATE arrival SET verdict = :verdict, payment_id = :payment WHERE id = :id;

-- collection.services.recognition.sift
UPDATE arrival AS a SET verdict = 'lookalike'
FROM collection_payment AS same
WHERE same.id = a.payment_id AND a.verdict = 'known' AND same.balance = a.balance
  AND a.sequence <> same.sequence AND a.sequence IS DISTINCT FROM same.live_sequence
  AND 0 < (
    SELECT count(*) FROM collection_payment AS p
    WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
      AND (p.direction, -p.amount, p.account_key)
          IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
      AND p.outcome <> 'voided' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL)
  );

-- collection.services.recognition.sift
UPDATE arrival SET verdict = 'differs', conflict_id = c.id, payment_id = c.payment_id
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key, balance,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND true
    GROUP BY balance,  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT c.id FROM collection_conflict AS c
        JOIN collection_payment AS p ON p.id = c.payment_id
        WHERE c.occurred_at = a.occurred_at AND p.real_account_id = a.real_account_id
          AND (c.direction, c.amount, c.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND c.cause = 'differs' AND c.booked_as_id IS NULL AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND c.balance = a.balance
        ORDER BY c.id
    )) AS pair (id, conflict_id), collection_conflict AS c
    WHERE arrival.id = pair.id AND c.id = pair.conflict_id;

-- collection.services.recognition.sift
UPDATE arrival SET verdict = 'differs', conflict_id = c.id, payment_id = c.payment_id
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND true
    GROUP BY  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT c.id FROM collection_conflict AS c
        JOIN collection_payment AS p ON p.id = c.payment_id
        WHERE c.occurred_at = a.occurred_at AND p.real_account_id = a.real_account_id
          AND (c.direction, c.amount, c.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND c.cause = 'differs' AND c.booked_as_id IS NULL AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND true
        ORDER BY c.id
    )) AS pair (id, conflict_id), collection_conflict AS c
    WHERE arrival.id = pair.id AND c.id = pair.conflict_id;

-- collection.services.recognition.sift
UPDATE arrival AS a SET verdict = 'differs'
FROM collection_payment AS p
WHERE p.id = a.payment_id AND a.verdict = 'known' AND p.outcome <> 'voided'
  AND p.is_dated_by_bank AND a.is_dated_by_bank AND p.booking_date <> a.booking_date;

-- collection.services.recognition.sift
UPDATE arrival AS a SET payment_id = p.id, verdict = 'differs'
FROM collection_payment AS p
WHERE a.verdict IS NULL AND p.real_account_id = a.real_account_id AND p.outcome <> 'voided'
  AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND
    p.occurred_at = a.occurred_at AND NOT (p.direction, p.amount, p.account_key)
IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
    AND a.sequence
        = coalesce(CASE WHEN NOT :on_statement THEN p.live_sequence END, p.sequence)
    AND (p.balance = a.balance - a.amount * CASE a.direction WHEN 'CR' THEN 1 ELSE -1 END OR a.balance = p.balance - p.amount * CASE p.direction WHEN 'CR' THEN 1 ELSE -1 END) IS NOT true;

-- collection.services.recognition.sift
UPDATE arrival AS a SET payment_id = p.id, verdict = 'differs'
FROM collection_payment AS p
WHERE a.verdict IS NULL AND p.real_account_id = a.real_account_id AND p.outcome <> 'voided'
  AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND
    p.occurred_at = a.occurred_at AND p.account_key IS NOT DISTINCT FROM a.account_key
    AND p.amount <> a.amount AND p.balance - p.amount * CASE p.direction WHEN 'CR' THEN 1 ELSE -1 END = a.balance - a.amount * CASE a.direction WHEN 'CR' THEN 1 ELSE -1 END
    AND (:on_statement OR p.live_sequence IS NULL);

-- collection.services.recognition.sift
UPDATE arrival AS a SET payment_id = p.id, verdict = 'differs'
FROM collection_payment AS p
WHERE a.verdict IS NULL AND p.real_account_id = a.real_account_id AND p.outcome <> 'voided'
  AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND
    (p.booking_date, p.sequence) = (a.booking_date, a.sequence)
    AND p.occurred_at <> a.occurred_at AND (p.balance = a.balance OR (p.direction, p.amount, p.account_key)
IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key));

-- collection.services.recognition.sift
UPDATE arrival AS a SET payment_id = p.id, verdict = 'differs'
FROM collection_payment AS p
WHERE a.verdict IS NULL AND p.real_account_id = a.real_account_id AND p.outcome <> 'voided'
  AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND
    (p.account_key, p.occurred_at, p.notice_serial)
        = (a.account_key, a.occurred_at, a.notice_serial)
    AND p.amount <> -a.amount;

-- collection.services.evidence.raise_conflicts
UPDATE arrival AS a SET conflict_id = c.id
FROM collection_conflict AS c
WHERE a.conflict_id IS NULL AND (c.payment_id, c.cause) = (a.payment_id, a.verdict)
  AND c.booked_as_id IS NULL AND c.booking_date = a.booking_date AND c.occurred_at = a.occurred_at AND (c.direction, c.amount, c.account_key)
    IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
  AND (c.cause = 'differs' OR c.sequence = a.sequence OR c.balance = a.balance);

-- collection.services.evidence.raise_conflicts
INSERT INTO collection_conflict (
    id, bank_id, created_at, payment_id, cause, state, remedy, remedy_in_force, is_contradicted,
    source, is_on_statement, live_sequence, booking_date, is_dated_by_bank, occurred_at, sequence,
    notice_serial, direction, amount, balance, channel, account_key, record
)
SELECT id, :bank, now(), payment_id, verdict, 'open', '', '', false,
       :source::text, :source = 'statement',
       CASE WHEN :source <> 'statement' THEN sequence END, booking_date, is_dated_by_bank,
       occurred_at, sequence, notice_serial, direction, amount, balance, channel, account_key,
       record
FROM arrival WHERE verdict <> 'known' AND conflict_id IS NULL
ON CONFLICT DO NOTHING;

-- collection.services.evidence.raise_conflicts
UPDATE collection_conflict AS c SET
    is_on_statement = true, is_dated_by_bank = true, booking_date = a.booking_date,
    sequence = a.sequence, balance = a.balance,
    record = CASE WHEN c.erased_at IS NULL THEN a.record ELSE c.record END
FROM arrival AS a WHERE a.conflict_id = c.id AND NOT c.is_on_statement
RETURNING c.id;

-- collection.services.evidence.doubt_what_a_correction_left_out
WITH file AS (
    SELECT real_account_id, booking_date, min(occurred_at) AS first_at, max(occurred_at) AS last_at,
           (array_agg(balance - a.amount * CASE a.direction WHEN 'CR' THEN 1 ELSE -1 END ORDER BY id))[1] AS opening
    FROM arrival AS a
    WHERE EXISTS (
        SELECT FROM arrival AS a JOIN collection_payment AS p ON p.id = a.payment_id
        WHERE a.verdict = 'known' AND p.is_on_statement AND a.balance <> p.balance
    )
    GROUP BY 1, 2
)
UPDATE collection_payment AS p SET is_on_statement = false
FROM file
WHERE (p.real_account_id, p.booking_date) = (file.real_account_id, file.booking_date)
  AND p.is_on_statement AND p.outcome <> 'voided' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND p.occurred_at <= last_at
  AND (p.occurred_at > first_at OR p.balance - p.amount * CASE p.direction WHEN 'CR' THEN 1 ELSE -1 END = opening);

-- collection.services.recognition._complete_the_known
WITH news AS (
    SELECT a.*, p.booking_date AS booked_on, p.outcome <> 'voided' AS counts,
           CASE WHEN :on_statement
               THEN NOT p.is_on_statement OR a.balance <> p.balance OR a.sequence > p.sequence
               ELSE p.balance IS NULL AND a.balance IS NOT NULL
           END IS true OR p.sequence IS NULL AND a.sequence IS NOT NULL AS is_fuller,
           p.notice_serial IS NULL AND a.notice_serial IS NOT NULL
           OR NOT :on_statement AND p.live_sequence IS NULL AND a.sequence IS NOT NULL
           OR a.is_dated_by_bank AND NOT p.is_dated_by_bank AS adds_something,
           a.is_dated_by_bank AND NOT p.is_dated_by_bank AND a.booking_date <> p.booking_date
               AS moves,
           :on_statement AND NOT p.is_on_statement AND p.outcome = 'voided' AS contradicts
    FROM arrival AS a JOIN collection_payment AS p ON p.id = a.payment_id
    WHERE a.verdict = 'known'
), completed AS (
    UPDATE collection_payment AS p SET
        sequence = CASE WHEN is_fuller THEN news.sequence ELSE p.sequence END,
        live_sequence
            = coalesce(p.live_sequence, CASE WHEN NOT :on_statement THEN news.sequence END),
        notice_serial = coalesce(p.notice_serial, news.notice_serial),
        channel = coalesce(nullif(p.channel, ''), news.channel),
        balance = coalesce(CASE WHEN is_fuller THEN news.balance END, p.balance),
        record = CASE WHEN is_fuller AND p.erased_at IS NULL THEN news.record ELSE p.record END,
        is_dated_by_bank = p.is_dated_by_bank OR news.is_dated_by_bank,
        is_on_statement = p.is_on_statement OR :on_statement
    FROM news WHERE p.id = news.payment_id AND (is_fuller OR adds_something)
), revised AS (
    UPDATE collection_dailytotal SET revision = revision + 1, changed_at = :now
    WHERE :notify AND (real_account_id, booking_date)
        IN (SELECT real_account_id, booked_on FROM news WHERE is_fuller AND counts)
)
SELECT id, payment_id, booking_date, moves, contradicts FROM news WHERE moves OR contradicts;

-- collection.services.recognition.sift
SELECT FROM arrival WHERE verdict <> 'known';

-- collection.services.booking.book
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
WHERE a.id = latest.id;

-- collection.services.booking.book
WITH matched AS (
    SELECT a.*, v.id AS virtual_account_id, v.customer_id, v.last_date, v.owed, v.paid,
           sum(a.amount) OVER (PARTITION BY v.id ORDER BY a.id) AS paid_in_batch
    FROM arrival AS a LEFT JOIN LATERAL (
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
    SELECT m.id, :bank, :now, r.merchant_id, r.id, virtual_account_id, :source::text,
           booking_date, is_dated_by_bank, occurred_at, sequence, notice_serial, direction, amount,
           balance, channel, account_key, key, record, :source = 'statement',
           CASE WHEN :source <> 'statement' THEN sequence END,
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
    SELECT gen_random_uuid(), :bank, now(), merchant_id, real_account_id, booking_date,
           sum(collected), sum(sign(collected)), sum(net),
           (:notify AND bool_or(is_line))::integer,
           CASE WHEN :notify AND bool_or(is_line) THEN :now::timestamptz END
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
FROM matched;

-- ledger.services.post_transfers
WITH transfer AS (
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
FROM (
    SELECT * FROM collection_payment WHERE id BETWEEN :first AND :last ORDER BY id
) AS p JOIN collection_realaccount AS r ON r.id = real_account_id
WHERE amount <> 0
), posted AS (
    INSERT INTO ledger_transaction (id, bank_id, created_at, key, booking_date, occurred_at, memo)
    SELECT id, :bank, :now, key, booking_date, occurred_at, memo FROM transfer
)
INSERT INTO ledger_entry (id, bank_id, created_at, transaction_id, account_id, amount)
SELECT (:id_prefix || lpad(to_hex(row_number() OVER ()), 8, '0'))::uuid, :bank, :now, transfer.id, leg.account_id, leg.amount
FROM transfer, LATERAL (VALUES (debit_id, amount), (credit_id, -amount)) AS leg (account_id, amount);

-- collection.services.evidence.settle_what_is_now_booked
SELECT c.id, a.id
FROM collection_conflict AS c JOIN arrival AS a ON c.occurred_at = a.occurred_at AND (c.direction, c.amount, c.account_key)
    IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
JOIN collection_payment AS p ON (p.id, p.real_account_id) = (c.payment_id, a.real_account_id)
WHERE a.verdict IS NULL AND a.key = '' AND c.cause <> 'dispute' AND c.booked_as_id IS NULL
  AND c.id NOT IN (SELECT coalesce(conflict_id, id) FROM arrival WHERE verdict <> 'known')
  AND (c.balance <> a.balance AND c.sequence <> a.sequence) IS NOT true
  AND (c.occurred_at, c.direction, c.amount, c.account_key, 'differs') IS DISTINCT FROM
      (p.occurred_at, p.direction, p.amount, p.account_key, c.cause)
ORDER BY c.balance = a.balance IS NOT true, c.sequence = a.sequence IS NOT true, c.id, a.id;

-- collection.services.reversals.touched_by_the_batch
SELECT DISTINCT real_account_id, account_key, abs(amount) FROM arrival AS a
WHERE key = '' AND direction = 'CR' AND CASE
    WHEN account_key IS NULL THEN 0 < (
        SELECT count(*) FROM collection_payment AS p
        WHERE p.real_account_id = a.real_account_id AND p.account_key IS NULL
          AND p.amount < 0 AND p.amount = -abs(a.amount)
    )
    WHEN verdict IS NULL THEN 0 < (
        SELECT count(*) FROM collection_payment AS p
        WHERE (p.real_account_id, p.account_key) = (a.real_account_id, a.account_key)
          AND p.amount < 0
    )
END;

-- collection.services.postings.restate_results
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
WHERE v.key = ANY(:keys::uuid[]) AND v.amount IS NOT NULL
  AND p.id = due.id AND due.amount > 0 AND due.stated <> due.outcome;

-- transport.outbox.enqueue_messages
WITH queued AS (
    INSERT INTO transport_delivery (
        id, bank_id, created_at, endpoint_id, merchant_id, subject_type_id, subject_id, name,
        repeatable, state, failures, due_at
    )
    SELECT (:id_prefix || lpad(to_hex(row_number() OVER ()), 8, '0'))::uuid, :bank, :now, endpoint_id, merchant_id, :subject_type, subject_id,
           name, true, 'pending', 0, :now
    FROM (
WITH listener AS MATERIALIZED (
    SELECT id, merchant_id, route FROM transport_endpoint
    WHERE route IN ('collection.real_time', 'webhook')
      AND (merchant_id = ANY(:merchants) OR merchant_id IS NULL)
)
SELECT listener.id AS endpoint_id, listener.merchant_id, p.id AS subject_id,
       CASE
           WHEN virtual_account_id IS NULL THEN 'payment.unmatched'
           WHEN amount < 0 THEN 'payment.reversed'
           ELSE 'payment.booked'
       END AS name
FROM (
    SELECT * FROM collection_payment WHERE id BETWEEN :first AND :last ORDER BY id
) AS p JOIN listener ON (listener.route = 'webhook' AND (listener.merchant_id IS NULL OR listener.merchant_id = p.merchant_id))
    OR route = 'collection.real_time' AND listener.merchant_id = p.merchant_id
        AND virtual_account_id IS NOT NULL
WHERE virtual_account_id IS NOT NULL OR outcome IN ('unmatched', 'offset')
) AS message
    RETURNING endpoint_id
)
-- One message behind a backlog wakes nobody: whoever works the backlog off will come to it.
SELECT endpoint_id FROM queued GROUP BY endpoint_id HAVING count(*) > 1 OR (
    SELECT true FROM transport_delivery
    WHERE endpoint_id = queued.endpoint_id AND state = 'pending' AND due_at <= :now
    ORDER BY due_at LIMIT 1  -- The order picks the index that holds only open deliveries.
) IS NULL;

-- collection.services.booking.book
SELECT coalesce(payment_id, id),
       CASE WHEN verdict <> 'known' THEN 'conflict' ELSE coalesce(verdict, 'booked') END
FROM arrival ORDER BY id;

-- collection.services.staging.holding
DELETE FROM arrival;

-- ==== What differs for a notice or an API call ====

-- collection.services.recognition.sift
UPDATE arrival SET payment_id = pair.payment_id, verdict = 'known'
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key, sequence,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND sequence IS NOT NULL
    GROUP BY sequence,  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT p.id FROM collection_payment AS p
        WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
          AND (p.direction, p.amount, p.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND p.key = '' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND p.live_sequence = a.sequence
          AND NOT (:is_vetted AND p.outcome = 'voided')
        ORDER BY p.is_dated_by_bank AND p.booking_date <> a.booking_date, p.outcome = 'voided',
                 p.sequence, p.id
    )) AS pair (id, payment_id)
    WHERE arrival.id = pair.id AND pair.payment_id IS NOT NULL;

-- collection.services.recognition.sift
UPDATE arrival SET payment_id = pair.payment_id, verdict = 'known'
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key, notice_serial,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND sequence IS NULL
    GROUP BY notice_serial,  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT p.id FROM collection_payment AS p
        WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
          AND (p.direction, p.amount, p.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND p.key = '' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND p.notice_serial = a.notice_serial
          AND NOT (:is_vetted AND p.outcome = 'voided')
        ORDER BY p.is_dated_by_bank AND p.booking_date <> a.booking_date, p.outcome = 'voided',
                 p.sequence, p.id
    )) AS pair (id, payment_id)
    WHERE arrival.id = pair.id AND pair.payment_id IS NOT NULL;

-- collection.services.recognition.sift
UPDATE arrival SET payment_id = pair.payment_id, verdict = 'known'
    FROM (
    SELECT real_account_id, occurred_at, direction, amount, account_key,
           min(booking_date) AS booking_date, array_agg(id ORDER BY id) AS ids
    FROM arrival WHERE verdict IS NULL AND key = '' AND sequence IS NULL
    GROUP BY  real_account_id, occurred_at, direction, amount, account_key
) AS a, unnest(a.ids, ARRAY(
        SELECT p.id FROM collection_payment AS p
        WHERE (p.real_account_id, p.occurred_at) = (a.real_account_id, a.occurred_at)
          AND (p.direction, p.amount, p.account_key)
              IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key)
          AND p.key = '' AND p.id NOT IN (SELECT payment_id FROM arrival WHERE payment_id IS NOT NULL) AND p.notice_serial IS NULL
          AND NOT (:is_vetted AND p.outcome = 'voided')
        ORDER BY p.is_dated_by_bank AND p.booking_date <> a.booking_date, p.outcome = 'voided',
                 p.sequence, p.id
    )) AS pair (id, payment_id)
    WHERE arrival.id = pair.id AND pair.payment_id IS NOT NULL;

-- collection.services.recognition.sift
UPDATE collection_payment AS p SET live_sequence = NULL
FROM arrival AS a LEFT JOIN collection_payment AS own ON own.id = a.payment_id
WHERE (p.real_account_id, p.occurred_at, p.live_sequence)
      = (a.real_account_id, a.occurred_at, a.sequence)
  AND (p.direction, p.amount, p.account_key)
    IS NOT DISTINCT FROM (a.direction, a.amount, a.account_key) AND coalesce(a.verdict, 'known') = 'known' AND own.live_sequence IS NULL;
