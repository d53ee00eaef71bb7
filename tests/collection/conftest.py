from datetime import date

import pytest

from apps.collection.models import Timetable
from apps.transport import channels
from tests.collection.books import at, bill_of, scheme_of
from tests.collection.merchant import MerchantSystems, connect_every_way

pytest.register_assert_rewrite("tests.collection.history")


@pytest.fixture
def scheme(cast):
    return scheme_of(cast)


@pytest.fixture
def bill(scheme):
    """Account 9912339398893, for NT$1,500 by Friday 18 December 2026."""
    return bill_of(scheme, 1500, reference="3939889", due_date=date(2026, 12, 18))


@pytest.fixture
def systems(cast, bill, monkeypatch):
    """The merchant has every way of telling, and its next file is Friday's at 16:15."""
    systems = MerchantSystems()
    monkeypatch.setattr(channels, "send", systems.receive)
    connect_every_way(cast.merchants[0])
    Timetable.objects.update(
        filed_until=at("2026-12-18 14:00"),
        next_file_at=at("2026-12-18 16:15"),
        next_mail_date=date(2026, 12, 18),
    )
    return systems
