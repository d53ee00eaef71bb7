"""Celery tasks that run inside one bank's scope."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any, Generic, ParamSpec
from uuid import UUID

from celery import current_app, shared_task
from django.db import transaction

from apps.tenancy.models import Bank
from apps.tenancy.scope import current_bank_id, tenant_scope

P = ParamSpec("P")

# Beat reads this once the apps' `tasks` modules are imported.
SCHEDULE: dict[str, Any] = {}


class BankTask(Generic[P]):
    """A function that a worker runs for the bank that asked.

    Arguments travel through the queue in the clear, so they are ids and never personal data.
    The queue may lose a task or run it twice: keep what is due in a table, and sweep it.
    """

    def __init__(self, function: Callable[P, None]) -> None:
        def run(bank_id: UUID, *args: Any, **kwargs: Any) -> None:
            with tenant_scope(bank_id):
                function(*args, **kwargs)

        self.name = f"{function.__module__}.{function.__name__}"
        self.function = function
        self._task = shared_task(name=self.name)(run)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> None:
        self.function(*args, **kwargs)

    def enqueue(self, *args: P.args, **kwargs: P.kwargs) -> None:
        """Hand the task to a worker once the current transaction has committed."""
        self.enqueue_in(timedelta(), *args, **kwargs)

    def enqueue_in(self, delay: timedelta, /, *args: P.args, **kwargs: P.kwargs) -> None:
        """The same, a few seconds later."""
        arguments = (current_bank_id(), *args)

        def send() -> None:
            self._task.apply_async(arguments, kwargs, countdown=delay.total_seconds())

        transaction.on_commit(send, robust=True)


def bank_task(function: Callable[P, None]) -> BankTask[P]:
    return BankTask(function)


def periodic(every: timedelta) -> Callable[[Callable[[], None]], BankTask[[]]]:
    """Make a task that runs for every bank at an interval."""

    def decorate(function: Callable[[], None]) -> BankTask[[]]:
        task = BankTask(function)
        schedule(run_for_every_bank.name, task.name, every=every)
        return task

    return decorate


def schedule(task_name: str, *args: str, every: timedelta) -> None:
    SCHEDULE[" ".join((task_name, *args))] = {
        "task": task_name,
        "args": args,
        "schedule": every,
        # While workers are down, ticks expire instead of piling up.
        "options": {"expires": max(every.total_seconds(), 30)},
    }


@shared_task
def run_for_every_bank(task_name: str) -> None:
    for bank_id in Bank.objects.values_list("pk", flat=True):
        current_app.tasks[task_name].delay(bank_id)
