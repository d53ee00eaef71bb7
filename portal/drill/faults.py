"""The faults that are done to the portal's own processes. The sandbox does the others."""

import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil
from celery import current_app
from django.db import OperationalError, connection

from apps.transport.models import Delivery, DeliveryState
from portal.drill.stage import Stage

_PATIENCE_SECONDS = 15
Round = Callable[[], None]


def kill_a_worker_mid_task(stage: Stage, send: Round) -> bool:
    send()
    sending = Delivery.objects.filter(state=DeliveryState.SENDING)
    return _soon(lambda: sending.exists() and _kill(stage, "worker"))


def kill_the_web_server(stage: Stage, send: Round) -> bool:
    killed: list[bool] = []
    killer = threading.Timer(0.15, lambda: killed.append(_kill(stage, "granian")))
    killer.start()
    send()
    killer.join()
    return any(killed)


def restart_postgresql(stage: Stage, send: Round) -> bool:
    send()
    if server := stage.cluster.server():
        server.send_signal(signal.SIGQUIT)  # No checkpoint: it comes back by crash recovery.
        _soon(lambda: stage.cluster.server() != server)
    return _soon(_reconnect) and server is not None


def empty_the_queue(stage: Stage, send: Round) -> bool:
    worker = _child(stage, "worker")
    if worker is None:
        return False
    worker.suspend()  # So that there is something in the queue to lose.
    try:
        # A suspended worker may hold locks that the traffic needs, so it is not left for long.
        waker = threading.Timer(5, worker.resume)
        waker.start()
        send()
        return bool(current_app.control.purge())
    finally:
        waker.cancel()
        worker.resume()


FAULTS = (kill_a_worker_mid_task, kill_the_web_server, restart_postgresql, empty_the_queue)


def _child(stage: Stage, word: str) -> psutil.Process | None:
    for child in stage.supervisor.children():
        with suppress(psutil.NoSuchProcess):
            if word in child.cmdline():
                return child
    return None


def _kill(stage: Stage, word: str) -> bool:
    if child := _child(stage, word):
        os.killpg(child.pid, signal.SIGKILL)
    return child is not None


def _reconnect() -> bool:
    connection.close()
    with suppress(OperationalError):
        connection.ensure_connection()
    return connection.connection is not None


def _soon(condition: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        if condition():
            return True
        time.sleep(0.005)
    return False
