import pytest
import time_machine

from tests.collection.books import at


@pytest.fixture(autouse=True)
def clock():
    """Friday morning, 115/12/18."""
    with time_machine.travel(at("2026-12-18 10:00")) as traveller:
        yield traveller
