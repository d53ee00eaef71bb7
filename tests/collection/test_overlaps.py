"""Whatever the order, overlap and repetition of the three sources, the books come out the same."""

from contextlib import contextmanager

import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from apps.audit.models import Event
from apps.collection.models import DailyTotal, Payment, VirtualAccount
from apps.collection.services import single_payment
from apps.ledger.models import Entry
from apps.transport.models import Delivery
from tests.collection import history
from tests.collection.books import pay
from tests.collection.history import BILL, TARGETS, WAYS, History

# Few values, so that identical payments within one second are common.
MOVEMENT = st.tuples(
    st.sampled_from((BILL, BILL, *TARGETS)),
    st.sampled_from((500, 500, 700)),
    st.sampled_from((False, False, True)),
    st.sampled_from((0, 0, 1, 2)),
)


@st.composite
def stories(draw):
    """A history, and reports of it in any order. One of them is its whole statement."""
    happened = History(draw(st.lists(MOVEMENT, min_size=3, max_size=8)))
    size = len(happened.lines)
    report = st.builds(
        lambda way, start, length: (way, start, start + length),
        st.sampled_from(WAYS),
        st.integers(0, size - 1),
        st.integers(1, size),
    )
    reports = draw(st.lists(report, min_size=size, max_size=2 * size))
    reports.insert(len(reports) - draw(st.integers(0, len(reports))), ("file", 0, size))
    return happened, reports


@pytest.fixture(params=[5, pytest.param(100, marks=pytest.mark.thorough)])
def for_all(request):
    """Runs a check on that many seeded examples. Shrinking one would take minutes."""
    chosen = settings(
        max_examples=request.param, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    return lambda examples: lambda check: chosen(given(examples)(check))()


@pytest.fixture
def issued(cast):
    return history.set_up(cast)


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def everything_written():
    """Every value but ids and times of recording. A payment is named by its place in order."""
    payments = list(Payment.objects.order_by("id").values())
    place = {payment.pop("id"): n for n, payment in enumerate(payments)}

    def about_payments(rows, subject, *names):
        found = rows.filter(**{f"{subject}__in": place}).values_list(subject, *names)
        return sorted((place[pk], *values) for pk, *values in found)

    posted = ("account", "amount", "transaction__booking_date", "transaction__memo")
    return {
        "payments": [payment | {"created_at": None} for payment in payments],
        "entries": about_payments(Entry.objects, "transaction_id", *posted),
        "messages": about_payments(Delivery.objects, "subject_id", "endpoint", "name", "merchant"),
        "events": about_payments(Event.objects, "subject_id", "verb"),
        "accounts": sorted(VirtualAccount.objects.values_list("id", "paid", "state")),
        "days": sorted(
            DailyTotal.objects.values_list("booking_date", "collected", "collections", "net")
        ),
    }


def test_each_payment_is_booked_once_and_the_single_payment_path_changes_nothing(issued, for_all):
    @for_all(stories())
    def check(story):
        happened, reports = story
        with undone():
            for report in reports:
                happened.report(*report)
            happened.assert_booked_once(issued)
            booked_alone = everything_written()

        with undone(), pytest.MonkeyPatch.context() as patch:
            patch.setattr(single_payment, "book_if_plain", lambda arrival, source: None)
            for report in reports:
                happened.report(*report)
            assert everything_written() == booked_alone


def test_a_file_gives_each_line_the_result_that_it_would_have_had_alone(issued, for_all):
    @for_all(st.lists(MOVEMENT, min_size=2, max_size=8))
    def check(movements):
        happened = History(movements)
        results = Payment.objects.order_by("id").values_list("amount", "outcome", "is_late")
        with undone():
            happened.report("file")
            together = list(results.all())

        with undone():
            for n in range(len(happened.lines)):
                happened.report("api", n)
            assert list(results.all()) == together


def test_a_plain_payment_is_never_staged(issued, monkeypatch):
    monkeypatch.delattr("apps.collection.services.staging.holding")

    assert pay(issued[BILL], 1000).outcome == "paid"
