"""What a benchmark is, and what it may use. A module lists its own in `BENCHMARKS`."""

import itertools
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from apps.sandbox import tenants
from apps.sandbox.counterparties import Cast
from apps.tenancy.scope import tenant_scope

_bank_numbers = itertools.count(100)


@dataclass(frozen=True)
class Benchmark:
    key: str
    target: str
    measure: Callable[[], float]


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def report(line: str) -> None:
    """Say what lies behind a ratio, such as the two rates."""
    print(f"  {line}", file=sys.stderr)


@contextmanager
def new_bank() -> Iterator[Cast]:
    """An empty bank with one merchant, in scope."""
    code = str(next(_bank_numbers))
    merchant = tenants.DemoMerchant(f"shop{code}", "Merchant", "00000103")
    cast = tenants.create(tenants.DemoBank(code, code, "Bank", (merchant,)), password_hash="!")  # noqa: S106
    with tenant_scope(cast.bank.pk):
        yield cast
