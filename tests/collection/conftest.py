from datetime import date

import pytest

from tests.collection.books import bill_of, scheme_of

pytest.register_assert_rewrite("tests.collection.history")


@pytest.fixture
def scheme(cast):
    return scheme_of(cast)


@pytest.fixture
def bill(scheme):
    """Account 9912339398893, for NT$1,500 by Friday 18 December 2026."""
    return bill_of(scheme, 1500, reference="3939889", due_date=date(2026, 12, 18))
