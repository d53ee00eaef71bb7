"""The faults. Each waits for its chance, yields whether it struck, and waits until it is over."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from random import Random

import psutil
from celery import current_app
from django.db import connection
from kombu.exceptions import OperationalError as BrokerError

from apps.sandbox import faults as sandbox_faults
from apps.sandbox.counterparties import current_site
from apps.sandbox.drill import OUTAGE, PatientClient, patiently
from apps.transport.channels.errors import TIMEOUT_SECONDS
from apps.transport.models import Delivery, DeliveryState, Endpoint
from portal.drill.stage import Stage

_PATIENCE_SECONDS = 30


@dataclass(frozen=True)
class Target:
    stage: Stage
    api: PatientClient
    random: Random


Fault = Callable[[Target], AbstractContextManager[bool]]


@contextmanager
def kill_a_worker_mid_task(target: Target) -> Iterator[bool]:
    sending = Delivery.objects.filter(state=DeliveryState.SENDING).values_list("pk", flat=True)
    left_by_the_dead = patiently(lambda: list(sending.all()))
    is_at_work = _soon(sending.exclude(pk__in=left_by_the_dead).exists)
    with _killed(target.stage, "worker", when=is_at_work) as struck:
        yield struck


@contextmanager
def kill_the_web_server(target: Target) -> Iterator[bool]:
    target.api.answered.clear()
    is_at_work = target.api.answered.wait(_PATIENCE_SECONDS)
    time.sleep(target.random.uniform(0, 0.2))  # One request mostly follows another.
    with _killed(target.stage, "granian", when=is_at_work) as struck:
        yield struck


@contextmanager
def restart_postgresql(target: Target) -> Iterator[bool]:
    if server := target.stage.cluster.server():
        server.send_signal(signal.SIGQUIT)  # No checkpoint: it comes back by crash recovery.
    yield server is not None
    _soon(lambda: target.stage.cluster.server() != server)
    connection.close()
    patiently(connection.ensure_connection)


@contextmanager
def empty_the_queue(target: Target) -> Iterator[bool]:
    def purge() -> bool:
        with suppress(psutil.NoSuchProcess, BrokerError), _suspended(target.stage, "worker"):
            time.sleep(1)  # So that there is something in the queue to lose.
            return bool(current_app.control.purge())
        return False

    yield _soon(purge)


@contextmanager
def switch_a_merchants_endpoint_off(target: Target) -> Iterator[bool]:
    theirs = Endpoint.objects.exclude(merchant=None).order_by("id")
    chosen = theirs.filter(pk=target.random.choice(patiently(lambda: list(theirs.all()))).pk)
    yield bool(patiently(lambda: chosen.update(is_active=False)))
    time.sleep(target.random.uniform(5, 12))
    patiently(lambda: chosen.update(is_active=True))


@contextmanager
def _misbehave(fault: sandbox_faults.Fault, target: Target) -> Iterator[bool]:
    site = current_site()
    before = sandbox_faults.struck(site).count(fault)
    sandbox_faults.arm(site, fault)
    struck = _soon(lambda: sandbox_faults.struck(site).count(fault) > before, every=0.2)
    # Using it up here keeps it from striking later, uncounted.
    yield struck or not sandbox_faults.strikes(site, fault)
    if struck and fault == sandbox_faults.Fault.STALL_RECEIVER:
        time.sleep(TIMEOUT_SECONDS)


FAULTS: dict[str, Fault] = {
    "kill a worker mid task": kill_a_worker_mid_task,
    "kill the web server": kill_the_web_server,
    "restart postgresql": restart_postgresql,
    "empty the queue": empty_the_queue,
    "switch a merchant's endpoint off": switch_a_merchants_endpoint_off,
    **{fault.value: partial(_misbehave, fault) for fault in sandbox_faults.Fault},
}


def _child(stage: Stage, word: str) -> psutil.Process | None:
    for child in stage.supervisor.children():
        with suppress(psutil.NoSuchProcess):
            if word in child.cmdline():
                return child
    return None


@contextmanager
def _killed(stage: Stage, word: str, *, when: bool) -> Iterator[bool]:
    if child := _child(stage, word) if when else None:
        os.killpg(child.pid, signal.SIGKILL)
    yield child is not None
    _soon(lambda: _child(stage, word) not in (child, None), every=0.2)


@contextmanager
def _suspended(stage: Stage, word: str) -> Iterator[None]:
    def resume() -> None:
        with suppress(psutil.NoSuchProcess):
            if child:
                child.resume()

    if child := _child(stage, word):
        child.suspend()
    # It may hold locks that others need, so it is not left for long.
    waker = threading.Timer(5, resume)
    waker.start()
    try:
        yield
    finally:
        waker.cancel()
        resume()


def _soon(condition: Callable[[], bool], *, every: float = 0.02) -> bool:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            if condition():
                return True
        except OUTAGE:
            connection.close()
        time.sleep(every)
    return False
