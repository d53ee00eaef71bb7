"""Faults at random moments. Each kind has a thread of its own, so that they overlap."""

import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import cycle, islice
from random import Random

from django.db import connection

from apps.tenancy.scope import current_bank_id, tenant_scope
from portal.drill.faults import FAULTS, Target

_SECONDS_A_FAULT = 1.8


@dataclass
class Storm:
    target: Target
    # Set when the faults are over, or a thread has failed.
    over: threading.Event = field(default_factory=threading.Event)
    struck: Counter[str] = field(default_factory=Counter)
    overlapping: int = 0
    _in_effect: set[str] = field(default_factory=set)

    def cause(self, names: Sequence[str]) -> None:
        """Give each its chance, once for each time that it is named."""
        random, start = self.target.random, time.monotonic()
        moments: dict[str, list[float]] = {name: [] for name in names}
        for name in names:
            moments[name].append(start + random.uniform(0, _SECONDS_A_FAULT * len(names)))
        self.side_by_side(
            partial(self._strike, name, sorted(times), Random(random.random()))  # noqa: S311
            for name, times in moments.items()
        )

    def cause_in_all(self, count: int, kinds: Sequence[str]) -> None:
        """The kinds take turns, and those that have struck make up for any that found no chance."""
        while kinds and (short := count - self.struck.total()) and not self.over.is_set():
            kinds = self.target.random.sample(kinds, len(kinds))
            before = self.struck.total()
            self.cause(list(islice(cycle(kinds), short)))
            kinds = [kind for kind in kinds if self.struck[kind] and self.struck.total() > before]

    def side_by_side(self, jobs: Iterable[Callable[[], None]]) -> None:
        """Run each on a thread in the bank's scope. One that fails ends the storm."""
        bank_id, jobs = current_bank_id(), list(jobs)

        def run(job: Callable[[], None]) -> None:
            try:
                with tenant_scope(bank_id):
                    job()
            finally:
                connection.close()

        with ThreadPoolExecutor(len(jobs) or 1) as pool:
            try:
                for future in as_completed([pool.submit(run, job) for job in jobs]):
                    future.result()
            except BaseException:  # Ctrl-C too.
                self.over.set()
                raise

    def _strike(self, name: str, moments: list[float], random: Random) -> None:
        self.struck[name] += 0  # It is reported even if it never strikes.
        for moment in moments:
            if self.over.wait(moment - time.monotonic()):
                return
            with FAULTS[name](replace(self.target, random=random)) as struck:
                if struck:
                    sys.stderr.write(f"{name}\n")  # In one piece, among threads.
                    self.struck[name] += 1
                    self.overlapping += bool(self._in_effect)
                    self._in_effect.add(name)
            self._in_effect.discard(name)
            if not (struck or self.struck[name]):
                return  # This traffic gives it no chance.
