"""Each kind of write, from several connections at once and with real commits."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial

import pytest
from django.db import connection, transaction
from django.db.models import F
from django.utils import timezone

from apps.customers.models import Customer
from apps.tenancy.models import ApiKey, CalendarOverride, Merchant, User
from apps.tenancy.policies import Audience
from apps.tenancy.scope import directory_scope, no_scope, tenant_scope
from apps.transport.models import StoredFile
from apps.transport.storage import store_file
from tests.browser.portal import eventually
from tests.collection.books import bill_of, scheme_of
from tests.visitors import PASSWORD, anonymous, api_client

pytestmark = pytest.mark.django_db(transaction=True)
SESSIONS = 8


@contextmanager
def started(works):
    """Each in a thread and a session of its own, in the present scope. Fills in their results."""
    together, results = threading.Barrier(len(works)), []

    def run(work):
        try:
            together.wait()
            return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(works)) as pool:
        futures = [pool.submit(copy_context().run, run, work) for work in works]
        yield results
    results += [future.result() for future in futures]


def at_once(works):
    with started(works) as results:
        pass
    return results


def behind_a_write_to(rows, works):
    """Have each wait for our change of the rows, so that PostgreSQL must check them again."""

    def all_are_waiting():
        with connection.cursor() as cursor:
            cursor.execute("SELECT count(DISTINCT pid) FROM pg_locks WHERE NOT granted")
            return cursor.fetchone()[0] == len(works)

    transaction.set_autocommit(False)
    assert touch(rows)
    with started(works) as results:
        try:
            eventually(all_are_waiting)
        finally:
            transaction.commit()
            transaction.set_autocommit(True)
    return results


def touch(rows):
    return rows.update(bank_id=F("bank_id"))


@transaction.atomic
def lock(rows):
    return len(rows.select_for_update())


def upsert(rows):
    options = {"update_conflicts": True, "update_fields": ["bank"], "unique_fields": ["id"]}
    return len(rows.model.objects.bulk_create(rows.all(), **options))


def test_every_policy_bears_being_checked_again_in_every_scope(cast):
    merchant, today = cast.merchants[0], timezone.localdate()
    api_client(cast, merchant=merchant)
    Customer.objects.create(id_number="A123456789", id_hash="1", name="王小明")
    CalendarOverride.objects.create(day=today, is_open=True)
    store_file("a.txt", b"1", merchant_id=merchant.pk)
    bank = partial(tenant_scope, cast.bank.pk)
    own = partial(bank, merchant.pk)
    cases = [
        (Customer.objects.all(), [bank]),
        (CalendarOverride.objects.all(), [bank, own]),
        (StoredFile.objects.all(), [bank, own]),
        (Merchant.objects.filter(pk=merchant.pk), [bank, own]),
        (User.objects.filter(username="school-admin"), [bank, own, directory_scope]),
        (ApiKey.objects.all(), [bank, own, directory_scope]),
    ]
    assert {rows.model.audience for rows, _scopes in cases} == set(Audience)
    for rows, scopes in cases:
        for scope in scopes:
            with scope():
                writes = [partial(write, rows) for write in (touch, lock, upsert)]
                assert behind_a_write_to(rows, writes) == [1, 1, 1]
    with directory_scope():
        keys = ApiKey.objects.all()
        deletions = behind_a_write_to(keys, [lambda: keys.all().delete()[0]] * 2)
    assert sorted(deletions) == [0, 1]


def test_without_a_scope_keys_and_users_still_cannot_be_read(cast):
    with no_scope(), pytest.raises(Exception, match="no tenant scope is active"):
        User.objects.count()


def clients_like(api):
    return [type(api)(**api.defaults) for _ in range(SESSIONS)]


def test_parallel_requests_share_a_key_whose_last_use_is_due(cast, api):
    asks = [partial(client.get, "/api/v1/merchants/") for client in clients_like(api)]
    answers = behind_a_write_to(ApiKey.objects.all(), asks)
    assert [answer.status_code for answer in answers] == [200] * SESSIONS


def test_one_user_signs_in_from_several_browsers_at_once(cast):
    form = {"login": "jade-maker", "password": PASSWORD}
    signings = [partial(anonymous().post, "/accounts/login/", form) for _ in range(3)]
    answers = behind_a_write_to(User.objects.filter(username="jade-maker"), signings)
    assert [answer.url for answer in answers] == ["/"] * 3


def test_the_same_post_from_many_connections_is_done_once_or_refused(cast, api):
    scheme = scheme_of(cast)
    bill, now = bill_of(scheme, 1500), timezone.now()
    payment = {"virtual_account": bill.number, "amount": 1, "occurred_at": now, "sequence": 1}

    def statuses(path, data, **options):
        posts = [
            partial(client.post, f"/api/v1/{path}/", data, format="json", **options)
            for client in clients_like(api)
        ]
        return sorted(answer.status_code for answer in at_once(posts))

    assert statuses("customers", {"id_number": "A123456789", "name": "王"}) == [201] * SESSIONS
    assert statuses("virtual-accounts", {"scheme": scheme.pk}) == [201] * SESSIONS
    named = {"scheme": scheme.pk, "reference": "7654321"}
    assert statuses("virtual-accounts", named) == [201] + [400] * 7
    once = statuses("virtual-accounts", {"scheme": scheme.pk}, headers={"Idempotency-Key": "1"})
    assert {201} <= set(once) <= {201, 409}
    assert statuses("payments", payment) == [200] * 7 + [201]
    assert statuses(f"virtual-accounts/{bill.pk}/close", {}) == [200] + [409] * 7
    assert (Customer.objects.count(), type(bill).objects.count()) == (1, 1 + SESSIONS + 1 + 1)
