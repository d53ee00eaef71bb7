from datetime import datetime, timedelta

import pytest

from apps.einvoice import tasks
from apps.einvoice.client import session
from apps.einvoice.services import syncing
from apps.sandbox.servers import http
from apps.sandbox.site import HOST, Site
from tests.background import run_tasks
from tests.einvoice.shopping import NOW, World


@pytest.fixture
def world(cast, settings, time_machine, monkeypatch):
    """On 10 December 2026, with the sandbox's web server alone, and no waits between retries."""
    time_machine.move_to(datetime.fromisoformat(NOW))
    monkeypatch.setattr(session, "RETRY_SECONDS", (0, 0))
    settings.ALLOWED_PRIVATE_NETWORKS = [f"{HOST}/32"]
    site = Site(settings.SANDBOX_DIR)
    with http.serving(site):
        yield World(cast, site)


@pytest.fixture
def three_months(monkeypatch):
    """A sync lists only back to the period drawn, for tests that are not about its reach."""
    monkeypatch.setattr(syncing, "MONTHS", 3)


@pytest.fixture
def later(time_machine):
    def wait(**how_long):
        time_machine.shift(timedelta(**how_long))
        tasks.sweep()
        run_tasks()

    return wait
