"""A test never commits, so it says when the worker gets its turn."""

from django.db import connection

from apps.sandbox import wiring


def run_tasks():
    """Run every task that was queued so far, and those that they queue."""
    while connection.run_on_commit:
        _savepoints, callback, _robust = connection.run_on_commit.pop(0)
        callback()


def settle(site):
    """Send what is queued, let the sandbox answer, and apply its answers."""
    run_tasks()
    wiring.exchange(site)
    run_tasks()
