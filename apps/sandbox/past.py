"""Letting demo data happen on earlier days."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from unittest import mock


@contextmanager
def days_ago(days: int) -> Iterator[None]:
    """Turn Django's clock back, so that files, dates and the audit log all agree on the past."""
    with mock.patch("django.utils.timezone.datetime", wraps=datetime) as clock:
        clock.now = lambda tz=None: datetime.now(tz) - timedelta(days=days)
        yield
