from datetime import timedelta

import time_machine
from django.utils import timezone

from portal.tasks import heartbeat


def test_health_needs_a_task_to_have_gone_from_scheduler_to_worker_lately(client, db):
    assert client.get("/healthz").status_code == 503
    heartbeat()
    assert client.get("/healthz", headers={"Host": "10.0.0.5"}).status_code == 200
    with time_machine.travel(timezone.now() + timedelta(seconds=62)):
        response = client.get("/healthz")
    assert (response.status_code, response.json()) == (503, {"database": True, "background": False})
