"""Real threads, each with its own session, and real commits."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from random import Random
from threading import Barrier, Event

import pytest
from django.db import connection

from apps.collection import routes
from apps.collection.models import Allocation, VirtualAccount
from apps.collection.services import allocations
from apps.sandbox import mailbox
from apps.sandbox.wiring import connect_receiver
from apps.tenancy.refusals import RefusedError
from apps.transport.models import Delivery
from tests.collection import history
from tests.collection.books import bill_of, pay, scheme_of
from tests.collection.history import TARGETS, WAYS, History

pytestmark = pytest.mark.django_db(transaction=True)
THREADS = 4


def in_own_session(work):
    """`work` as a function for another thread, in this bank's scope."""

    def run():
        try:
            return work()
        finally:
            connection.close()

    return partial(copy_context().run, run)


def at_once(works):
    """Each one's result, or its refusal."""
    start = Barrier(len(works))

    def attempt(work):
        start.wait()
        try:
            return work()
        except RefusedError as refusal:
            return refusal

    with ThreadPoolExecutor(len(works)) as pool:
        started = [pool.submit(in_own_session(partial(attempt, work))) for work in works]
    return [each.result() for each in started]


def test_all_three_sources_racing_book_each_payment_once(cast):
    issued, random = history.set_up(cast), Random(20261218)
    happened = History(
        (random.choice(TARGETS), 500, random.random() < 0.2, random.randrange(2)) for _ in range(30)
    )
    size = len(happened.lines)

    def source(ways):
        for n, way in enumerate(ways):  # In step, so that they meet on the same lines.
            happened.report(way, n, n + 3)
        happened.report("file")

    at_once([partial(source, random.choices(WAYS, k=size)) for _ in range(THREADS)])

    happened.assert_booked_once(issued)


def test_concurrent_issuing_never_collides(scheme):
    def issue_some():
        return [bill_of(scheme, 100).number for _ in range(10)]

    numbers = [number for some in at_once([issue_some] * THREADS) for number in some]
    wanted = at_once([partial(bill_of, scheme, n + 1, reference="777") for n in range(THREADS)])

    assert sorted(int(number[5:12]) for number in numbers) == list(range(1, 41))
    assert sum(isinstance(result, VirtualAccount) for result in wanted) == 1


def test_one_transfer_cannot_be_proposed_for_two_bills_at_once(cast, scheme):
    payment, bills = pay("9912377777770", 700), [bill_of(scheme, 700) for _ in range(THREADS)]
    propose = partial(allocations.propose, payment=payment, reason="Typo", by=cast.maker)

    at_once([partial(propose, parts=[(bill, 700)]) for bill in bills])

    assert Allocation.objects.count() == 1


def test_a_merchants_hanging_server_delays_nobody_else(cast, site, scheme, monkeypatch):
    other = scheme_of(
        cast, merchant=cast.merchants[1], number="0000940000002", company_code="99124"
    )
    stuck, prompt = bill_of(scheme, 100), bill_of(other, 200)
    for merchant in cast.merchants:
        connect_receiver(site, routes.REAL_TIME, merchant=merchant)
    is_hanging, may_answer, keep = Event(), Event(), mailbox.keep

    def hang_on_the_first(site, received):
        if stuck.number in received.text:
            is_hanging.set()
            may_answer.wait(60)
        keep(site, received)

    monkeypatch.setattr(mailbox, "keep", hang_on_the_first)
    with ThreadPoolExecutor(1) as worker:
        worker.submit(in_own_session(partial(pay, stuck, 100)))
        is_hanging.wait(60)
        pay(prompt, 200)
        pay(stuck.number, 1)
        states = list(Delivery.objects.order_by("id").values_list("state", flat=True))
        may_answer.set()

    assert states == ["sending", "delivered", "pending"]
    assert {delivery.state for delivery in Delivery.objects.all()} == {"delivered"}
