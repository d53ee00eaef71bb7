import pytest

from apps.sandbox import demo


@pytest.fixture
def seeded(transactional_db, cast, site):
    """The first bank as the demo starts, with data in every service."""
    demo.fill(site, cast)
    return cast
