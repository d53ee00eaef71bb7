"""Marking winners, and telling the bank's webhook."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from django.db import transaction
from django.db.models import Q, QuerySet

from apps.audit import services as audit
from apps.audit.models import Event, Verb
from apps.einvoice.models import Draw, Invoice, InvoiceState, Prize
from apps.einvoice.models.invoices import CAN_WIN, IN_THE_DRAW
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.locks import lock_until_commit
from apps.transport import outbox, webhooks

WON, WITHDRAWN = "invoice.won", "invoice.prize_withdrawn"

_UNMARKED = Q(prize="") & (CAN_WIN | (IN_THE_DRAW & Q(may_have_won=False)))
_ANNOUNCEMENTS = """
SELECT %(endpoint)s::uuid AS endpoint_id, NULL::uuid AS merchant_id, subject_id,
       %(event)s::text AS name
FROM unnest(%(invoices)s::uuid[]) AS subject_id
"""


def lock_invoices() -> None:
    """Or an invoice stored while its draw is being checked would be seen by neither."""
    lock_until_commit("einvoice-invoices")


def judge(invoices: QuerySet[Invoice]) -> None:
    """Bring the prizes of new or changed invoices up to date. Hold `lock_invoices`."""
    for invoice in invoices.exclude(prize="").exclude(CAN_WIN):
        unmarked = {"prize": "", "prize_amount": None, "may_have_won": True}
        Invoice.objects.filter(pk=invoice.pk).update(**unmarked)
        note = Phrase("The prize is withdrawn: the invoice is not in the draw after all.")
        audit.record(invoice, Verb.NOTED, by=SYSTEM, note=note)
        webhooks.publish(WITHDRAWN, invoice)
    invoices.filter(may_have_won=True).exclude(IN_THE_DRAW).update(may_have_won=False)
    for draw in Draw.objects.filter(period__in=invoices.values("period")):
        check(draw, invoices)


def check(draw: Draw, invoices: QuerySet[Invoice]) -> None:
    for tier, winners in unmarked_winners(draw, invoices).items():
        _mark(winners, Prize(tier), draw.numbers.amounts[tier])


def unmarked_winners(draw: Draw, invoices: QuerySet[Invoice]) -> dict[str, list[Invoice]]:
    """By tier. The index on the last three digits leaves a few in a thousand to look at."""
    numbers, by_tier = draw.numbers, defaultdict(list)
    candidates = invoices.filter(_UNMARKED, period=draw.period, tail__in=numbers.tails)
    for invoice in candidates.only("number", "state", "customer_id"):
        if tier := numbers.tier_of(invoice.number):
            by_tier[tier].append(invoice)
    return by_tier


@transaction.atomic
def record_cloud_check(invoices: QuerySet[Invoice], *, winning: Collection[str]) -> None:
    """What the platform calls a winner though no number matches has a prize of unknown size."""
    lock_invoices()
    _mark(list(invoices.filter(_UNMARKED, number__in=winning)), Prize.CLOUD, None)
    invoices.filter(is_cloud_checked=False).update(is_cloud_checked=True)


def _mark(winners: Sequence[Invoice], prize: Prize, amount: int | None) -> None:
    """Anyone can type a winning number, so a prize waits for the platform's word."""
    if unproved := [invoice.pk for invoice in winners if invoice.state != InvoiceState.ISSUED]:
        Invoice.objects.filter(pk__in=unproved).update(may_have_won=True)
    if proved := [invoice for invoice in winners if invoice.state == InvoiceState.ISSUED]:
        _award(proved, prize, amount)


def _award(winners: Sequence[Invoice], prize: Prize, amount: int | None) -> None:
    ids = [invoice.pk for invoice in winners]
    Invoice.objects.filter(pk__in=ids).update(prize=prize, prize_amount=amount, may_have_won=False)
    note = Phrase("It won a cloud-only prize.")
    if amount:
        note = Phrase("It won NT$%(amount)s.", amount=f"{amount:,}")
    events = (audit.event_for(invoice, Verb.NOTED, by=SYSTEM, note=note) for invoice in winners)
    Event.objects.bulk_create(events, batch_size=1000)
    for endpoint in webhooks.listeners(None):
        outbox.enqueue_messages(
            _ANNOUNCEMENTS, about=Invoice, endpoint=endpoint.pk, event=WON, invoices=ids
        )
