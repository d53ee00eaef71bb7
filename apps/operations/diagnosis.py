"""What `doctor` tries for each bank. A service lists its own probes in its manifest."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import StrEnum

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import translation

from apps.audit.models import Seal, Unsealed
from apps.audit.verification import faults_of_the_end
from apps.operations.verification import in_one_line
from apps.tenancy.refusals import RefusedError
from apps.tenancy.selectors import active_admins, current_bank
from apps.transport.channels import http
from apps.transport.channels.errors import ChannelError
from apps.transport.endpoints import try_connection
from apps.transport.models import Endpoint
from apps.transport.routes import FILE_PROTOCOLS, Protocol

_AT_ONCE = 8


class Verdict(StrEnum):
    OK = "ok"
    WARN = "warn"
    FAIL = "FAIL"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    seen: str
    remedy: str = ""


# It tries something for real, and changes nothing at the other end. Its name says what.
Probe = Callable[[], Iterable[Finding]]


def findings_of(probe: Probe) -> Iterator[Finding]:
    try:
        yield from probe()
    except Exception as error:
        yield Finding(Verdict.FAIL, in_one_line(error), "Add --traceback to see where.")


def why_not_migrated() -> str | None:
    executor = MigrationExecutor(connection)
    if not executor.loader.applied_migrations:
        return "The database is empty. Check DATABASE_URL, or run `createbank` or `restore`."
    if waiting := executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return f"Migrations that this release has yet to run: {len(waiting)}. Start `serve`."
    return None


def admins() -> Iterator[Finding]:
    count = active_admins().count()
    if count > 1 and current_bank().has_dual_control:
        yield Finding(Verdict.OK, f"{count}, who approve each other's changes")
    else:
        seen = f"{count} active, and no second one to approve changes"
        yield Finding(Verdict.WARN, seen, "Name one with `addadmin`.")


def audit_seal() -> Iterator[Finding]:
    if fault := next(faults_of_the_end(), None):
        yield Finding(Verdict.FAIL, fault, "Run `verify`, and tell the bank's security officer.")
    else:
        last = Seal.objects.order_by("position").last() or 0
        yield Finding(Verdict.OK, f"cursor {last}; events waiting: {Unsealed.objects.count()}")


def endpoints() -> Iterator[Finding]:
    """Several at once, because each dead one takes its time-out."""
    tried = Endpoint.objects.filter(is_active=True, protocol__in=[*FILE_PROTOCOLS, Protocol.HTTP])
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        yield from pool.map(_try, tried.select_related("merchant").order_by("id"))


def _try(endpoint: Endpoint) -> Finding:
    with translation.override("en"):  # In a thread of its own.
        name = f"{endpoint} of {endpoint.merchant}" if endpoint.merchant else str(endpoint)
        remedy = f"Check the firewall, and have a bank admin look at {endpoint.get_absolute_url()}"
        try:
            (http.reach if endpoint.protocol == Protocol.HTTP else try_connection)(endpoint)
        except ChannelError as error:
            return Finding(Verdict.FAIL, f"{name}: {error.reason}", remedy)
        except RefusedError as error:
            return Finding(Verdict.FAIL, f"{name}: {error.messages[0]}", remedy)
        except Exception as error:
            return Finding(Verdict.FAIL, f"{name}: {in_one_line(error)}", remedy)
        if troubles := " ".join(map(str, endpoint.troubles)):
            seen = f"{name}: it connects, but its last exchange failed: {troubles}"
            return Finding(Verdict.WARN, seen, f"See {endpoint.get_absolute_url()}")
        return Finding(Verdict.OK, f"{name}: connected, and sent nothing")
