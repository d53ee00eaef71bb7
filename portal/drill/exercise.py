"""The course of a drill."""

import json
import sys
import time
from collections import Counter
from collections.abc import Sequence
from random import Random

from django.conf import settings
from django.utils import timezone

from apps.operations.verification import CHECKS
from apps.sandbox import faults as sandbox_faults
from apps.sandbox import tenants
from apps.sandbox.counterparties import COUNTERPARTIES, current_site
from apps.sandbox.drill import PatientClient, Tally, Traffic
from apps.tenancy.scope import tenant_scope
from apps.transport.models import Delivery, DeliveryState
from portal.drill.faults import FAULTS
from portal.drill.stage import Stage

_RECOVERY_SECONDS = 180
_AFTERMATH_SECONDS = 12  # One more sweep and a few polls, for a double to show itself.


def run_drill(stage: Stage, *, seed: int, repeats: int, only: Sequence[str]) -> bool:
    """Print what happened. Returns whether nothing was lost or doubled."""
    site, cast, random = current_site(), tenants.cast_of(tenants.BANKS[0]), Random(seed)  # noqa: S311
    demo = json.loads((settings.DATA_DIR / "demo.json").read_text())
    api = PatientClient(demo["url"], demo["api_keys"][0]["key"])
    with tenant_scope(cast.bank.pk):
        traffic = {
            party.name: party.traffic(site, cast, api, Random(random.random()))  # noqa: S311
            for party in COUNTERPARTIES
            if party.traffic and (party.name in only or not only)
        }
        done = _cause_faults(stage, list(traffic.values()), random, repeats)
        tallies = _recover(traffic)
        done.update(sandbox_faults.struck(site))
        unsound = [fault for check in CHECKS for fault in check()]
    _report(done, tallies, unsound)
    return bool(tallies) and not (unsound or any(t.lost or t.doubled for t in tallies.values()))


def _cause_faults(stage: Stage, flows: list[Traffic], random: Random, repeats: int) -> Counter[str]:
    def send() -> None:
        for flow in random.sample(flows, len(flows)):
            flow.send()
            flow.attend()

    plan = [*FAULTS, *sandbox_faults.Fault] * repeats
    done = Counter[str]()
    for fault in random.sample(plan, len(plan)):
        if isinstance(fault, sandbox_faults.Fault):
            print(fault, file=sys.stderr)
            done[fault] += 0  # It counts once it has struck, and is reported even if it never does.
            sandbox_faults.arm(current_site(), fault)
            send()
        else:
            print(name := fault.__name__.replace("_", " "), file=sys.stderr)
            done[name] += fault(stage, send)
        time.sleep(random.uniform(0.5, 1.5))
        send()
    return done


def _recover(traffic: dict[str, Traffic]) -> dict[str, Tally]:
    deadline = time.monotonic() + _RECOVERY_SECONDS
    whole_since = time.monotonic()
    while True:
        # The drill does not sit out a back-off.
        Delivery.objects.filter(state=DeliveryState.PENDING).update(due_at=timezone.now())
        for flow in traffic.values():
            flow.attend()
        tallies, now = {name: flow.tally() for name, flow in traffic.items()}, time.monotonic()
        if any(tally.lost for tally in tallies.values()):
            whole_since = now
        if now > deadline or now - whole_since > _AFTERMATH_SECONDS:
            return tallies
        time.sleep(1)


def _report(done: Counter[str], tallies: dict[str, Tally], unsound: list[str]) -> None:
    for name, count in sorted(done.items()):
        print(f"{count:>3} × {name}")
    for name, tally in tallies.items():
        print(f"{name}: sent {tally.sent}, lost {tally.lost}, doubled {tally.doubled}")
    for fault in unsound:
        print(f"verify: {fault}")
    lost, doubled = (sum(getattr(t, n) for t in tallies.values()) for n in ("lost", "doubled"))
    print(f"faults {done.total()}, lost {lost}, doubled {doubled}")
