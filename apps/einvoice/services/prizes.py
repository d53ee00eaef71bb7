"""Marking winners, and telling the bank's webhook. The caller holds `lock_invoices`."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any
from uuid import UUID

from django.db.models import Case, F, QuerySet, When
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Event, Verb
from apps.einvoice.models import Draw, Invoice, Prize, Source
from apps.einvoice.models.invoices import IN_THE_DRAW
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.locks import lock_until_commit
from apps.transport import outbox, webhooks

WON, WITHDRAWN = "invoice.won", "invoice.prize_withdrawn"

_ANNOUNCEMENTS = """
SELECT %(endpoint)s::uuid AS endpoint_id, NULL::uuid AS merchant_id, subject_id,
       %(event)s::text AS name
FROM unnest(%(invoices)s::uuid[]) AS subject_id
"""


def lock_invoices() -> None:
    """Or an invoice stored while its draw is being checked would be seen by neither."""
    lock_until_commit("einvoice-invoices")


def judge(invoices: QuerySet[Invoice]) -> None:
    """Bring the prizes of new or changed invoices up to date."""
    for invoice in invoices.exclude(prize="").exclude(IN_THE_DRAW):
        Invoice.objects.filter(pk=invoice.pk).update(prize="", prize_amount=None)
        note = Phrase("The prize is withdrawn: the invoice is not in the draw after all.")
        audit.record(invoice, Verb.NOTED, by=SYSTEM, note=note)
        webhooks.publish(WITHDRAWN, invoice)
    for draw in Draw.objects.filter(period__in=invoices.values("period")):
        check(draw, invoices)


def check(draw: Draw, invoices: QuerySet[Invoice]) -> None:
    for tier, winners in unmarked_winners(draw, invoices).items():
        _award(winners, Prize(tier), draw.numbers.amounts[tier])


def unmarked_winners(draw: Draw, invoices: QuerySet[Invoice]) -> dict[str, list[Invoice]]:
    """By tier. The index on the last three digits leaves a few in a thousand to look at."""
    numbers, by_tier = draw.numbers, defaultdict(list)
    candidates = invoices.filter(IN_THE_DRAW, period=draw.period, tail__in=numbers.tails, prize="")
    for invoice in candidates.only("number", "customer_id"):
        if tier := numbers.tier_of(invoice.number):
            by_tier[tier].append(invoice)
    return by_tier


def award_cloud_prizes(invoices: QuerySet[Invoice], *, winning: Collection[str]) -> None:
    """What the platform calls a winner, though no number matches. It does not say how much."""
    if winners := list(invoices.filter(IN_THE_DRAW, number__in=winning, prize="")):
        _award(winners, Prize.CLOUD, None)


def _award(winners: Sequence[Invoice], prize: Prize, amount: int | None) -> None:
    ids: list[UUID] = [invoice.pk for invoice in winners]
    # A paper invoice may have been voided since it was verified, and no list would tell.
    ask_again: Any = Case(When(source=Source.PAPER, then=timezone.now()), default=F("due_at"))
    Invoice.objects.filter(pk__in=ids).update(prize=prize, prize_amount=amount, due_at=ask_again)
    note = Phrase("It won a cloud-only prize.")
    if amount:
        note = Phrase("It won NT$%(amount)s.", amount=f"{amount:,}")
    events = (audit.event_for(invoice, Verb.NOTED, by=SYSTEM, note=note) for invoice in winners)
    Event.objects.bulk_create(events, batch_size=1000)
    for endpoint in webhooks.listeners(None):
        outbox.enqueue_messages(
            _ANNOUNCEMENTS, about=Invoice, endpoint=endpoint.pk, event=WON, invoices=ids
        )
