"""The course of a drill: traffic under a storm of faults, then rest, then the count."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from random import Random

from django.conf import settings
from django.db import connection
from django.utils import timezone

from apps.operations.verification import all_checks
from apps.sandbox import tenants, wiring
from apps.sandbox.counterparties import Cast, counterparties, current_site
from apps.sandbox.drill import BANKS_WEBHOOK, OUTAGE, PatientClient, Tally, Traffic, patiently
from apps.tenancy.refusals import ConflictError
from apps.tenancy.scope import tenant_scope
from apps.transport import outbox, sending
from apps.transport.models import Delivery, DeliveryState
from apps.transport.routes import Protocol
from apps.transport.webhooks import WEBHOOK
from portal.drill.faults import FAULTS, Target
from portal.drill.stage import Stage
from portal.drill.storm import Storm
from portal.local.errors import StartupError

Tallies = dict[str, dict[str, Tally]]

_FEWEST_ROUNDS = 3
_RECOVERY_SECONDS = 300
_AFTERMATH_SECONDS = 12  # One more sweep and a few polls, for a double to show itself.


@dataclass(frozen=True)
class Plan:
    """`faults`, if given, replaces `repeats`. What is missing after `quiet_seconds` is lost."""

    seed: int = 1
    repeats: int = 1
    faults: int | None = None
    only: Sequence[str] = ()
    kinds: Sequence[str] = tuple(FAULTS)
    quiet_seconds: int = 60


def run_drill(stage: Stage, plan: Plan) -> bool:
    """Print what happened. Returns whether nothing was lost or doubled."""
    site, cast = current_site(), tenants.cast_of(tenants.BANKS[0])
    demo, random = json.loads((settings.DATA_DIR / "demo.json").read_text()), Random(plan.seed)  # noqa: S311
    api = PatientClient(demo["url"], demo["api_keys"][0]["key"])
    storm = Storm(Target(stage, api, random))
    with tenant_scope(cast.bank.pk):
        wiring.connect(WEBHOOK, protocol=Protocol.HTTP, url=site.url(f"receiver{BANKS_WEBHOOK}"))
        traffic = {
            name: kind(site, cast, api, Random(random.random()))  # noqa: S311
            for name, kind in _chosen(plan.only).items()
        }
        flows = [partial(_keep_sending, flow, storm) for flow in traffic.values()]
        storm.side_by_side(
            [partial(_rage, storm, plan), partial(_keep_hurrying, cast, storm), *flows]
        )
        tallies, at_rest = patiently(lambda: _recover(traffic, cast, plan.quiet_seconds))
        complaints = [f"verify: {fault}" for check in all_checks() for fault in check()]
    if not at_rest:
        complaints.append(f"The portal did not come to rest in {_RECOVERY_SECONDS} seconds.")
    for name, ways in tallies.items():
        complaints += [f"{name} sent no {way}." for way, tally in ways.items() if not tally.sent]
    _report(storm, tallies, complaints)
    return not (complaints or _total(tallies).lost or _total(tallies).doubled)


def _chosen(only: Sequence[str]) -> dict[str, type[Traffic]]:
    known = {party.name: party.traffic for party in counterparties() if party.traffic}
    if unknown := set(only) - set(known):
        raise StartupError(f"No counterparty is named {min(unknown)}. Use {', '.join(known)}.")
    return {name: kind for name, kind in known.items() if name in only or not only}


def _rage(storm: Storm, plan: Plan) -> None:
    if plan.faults:
        storm.cause_in_all(plan.faults, plan.kinds)
    else:
        storm.cause([*plan.kinds] * plan.repeats)
    storm.over.set()


def _keep_sending(flow: Traffic, storm: Storm) -> None:
    rounds = 0
    while rounds < _FEWEST_ROUNDS or not storm.over.is_set():
        rounds += _try(flow.send)
        for _turn in range(2):
            _try(flow.attend)
            storm.over.wait(flow.random.uniform(1, 4))


def _keep_hurrying(cast: Cast, storm: Storm) -> None:
    while not storm.over.wait(1):
        _try(partial(_hurry, cast))


def _try(step: Callable[[], None]) -> bool:
    try:
        step()
    except OUTAGE:
        connection.close()
        patiently(connection.ensure_connection)
        return False
    return True


def _hurry(cast: Cast) -> None:
    """The drill does not sit out a back-off, and staff send again what has failed for good."""
    for delivery in Delivery.objects.filter(state=DeliveryState.FAILED):
        with suppress(ConflictError):
            outbox.send_again(delivery=delivery, reason="演練", by=cast.maker)
    resting = Delivery.objects.filter(state=DeliveryState.PENDING, due_at__gt=timezone.now())
    for endpoint_id in set(resting.values_list("endpoint", flat=True)):
        resting.filter(endpoint=endpoint_id).update(due_at=timezone.now())
        sending.send_due.enqueue(endpoint_id)


def _recover(traffic: dict[str, Traffic], cast: Cast, quiet_seconds: int) -> tuple[Tallies, bool]:
    """Count until the outbox is empty and the counts stand still. Also tells whether they did."""
    under_way = Delivery.objects.filter(state__in=[DeliveryState.PENDING, DeliveryState.SENDING])
    start = still_since = time.monotonic()
    tallies: Tallies = {}
    while time.monotonic() - start < _RECOVERY_SECONDS:
        _hurry(cast)
        for flow in traffic.values():
            flow.attend()
        before, tallies = tallies, {name: flow.tallies() for name, flow in traffic.items()}
        if tallies != before or under_way.exists():
            still_since = time.monotonic()
        enough = quiet_seconds if _total(tallies).lost else _AFTERMATH_SECONDS
        if time.monotonic() - still_since > enough:
            return tallies, True
        time.sleep(2)
    return tallies, False


def _total(tallies: Tallies) -> Tally:
    return sum((tally for ways in tallies.values() for tally in ways.values()), Tally())


def _report(storm: Storm, tallies: Tallies, complaints: list[str]) -> None:
    for name, count in sorted(storm.struck.items()):
        print(f"{count:>3} × {name}")
    print(f"{storm.overlapping:>3} of these struck while another was in effect")
    for name, ways in tallies.items():
        print(f"{name}: {sum(ways.values(), Tally())}")
        print(*(f"  {way}: {tally}" for way, tally in ways.items()), sep="\n")
    for complaint in complaints:
        print(complaint)
    total = _total(tallies)
    print(f"faults {storm.struck.total()}, lost {total.lost}, doubled {total.doubled}")
