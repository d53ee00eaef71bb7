"""What `verify` checks."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import chain

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count
from django.utils import timezone

from apps.einvoice.formats import periods
from apps.einvoice.models import Change, ChangeState, Connection, ConnectionState, Draw, Invoice
from apps.einvoice.models.invoices import KEEPS_A_PRIZE
from apps.einvoice.selectors.carriers import due_changes, due_for_sync, is_connected
from apps.einvoice.selectors.invoices import due_for_verification
from apps.einvoice.services import prizes, syncing
from apps.operations.verification import STUCK_AFTER


def prizes_agree_with_the_draws() -> Iterator[str]:
    for draw in Draw.objects.all():
        for invoice in chain(*prizes.unmarked_winners(draw, Invoice.objects.all()).values()):
            yield f"invoice {invoice.pk} won in {draw.period}, but is not marked"
    winners = Invoice.objects.exclude(prize="").filter(is_stale=False)
    for pk in winners.exclude(KEEPS_A_PRIZE).values_list("pk", flat=True):
        yield f"invoice {pk} has a prize, but is not in the draw"
    holders = winners.values("period", "number").annotate(n=Count("pk"), ids=ArrayAgg("pk"))
    for ids in holders.filter(n__gt=1).values_list("ids", flat=True):
        yield f"invoices {', '.join(map(str, ids))} are one invoice, and each has its prize"


def einvoice_work_goes_on() -> Iterator[str]:
    now = timezone.now()
    stuck = {
        "the AppID of connection {} is suspended": Connection.objects.filter(
            state=ConnectionState.SUSPENDED
        ),
        "request {} is overdue": due_changes().filter(due_at__lt=now - STUCK_AFTER),
        "request {} is unconfirmed and needs a person": Change.objects.filter(
            state=ChangeState.UNCONFIRMED, due_at=None
        ),
    }
    if is_connected():
        # The rate limit can spread a day's carriers over hours.
        long_ago = now - syncing.EVERY
        stuck["carrier {} is overdue"] = due_for_sync().filter(sync_due_at__lt=long_ago)
        stuck["invoice {} is not verified"] = due_for_verification().filter(due_at__lt=long_ago)
        period = periods.latest_drawn(timezone.localdate() - timedelta(days=2))
        if not Draw.objects.filter(period=period).exists():
            yield f"the winning numbers of {period} have not been fetched"
    for fault, rows in stuck.items():
        yield from map(fault.format, rows.values_list("pk", flat=True))
