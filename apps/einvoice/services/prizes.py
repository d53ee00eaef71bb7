"""Marking winners, and telling the bank's webhook.

A prize is given only on proof, and taken back only on evidence against it.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import timedelta
from itertools import chain

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Event, Verb
from apps.einvoice.events import InvoiceEvent
from apps.einvoice.models import Carrier, CarrierState, Draw, Invoice, InvoiceState, Prize, Source
from apps.einvoice.models.invoices import CAN_WIN, IN_A_LIST, IN_THE_DRAW, KEEPS_A_PRIZE, PROVED
from apps.einvoice.selectors.invoices import why_not_a_winner
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.locks import lock_until_commit
from apps.transport import webhooks

_SYNC_HOLDS_FOR = timedelta(days=2)
_HAS_A_PRIZE = ~Q(prize="")


def _has_a_twin(condition: Q) -> Exists:
    """The same invoice, held by another customer."""
    same = Invoice.objects.filter(condition, period=OuterRef("period"), number=OuterRef("number"))
    return Exists(same.exclude(pk=OuterRef("pk")))


def lock_invoices() -> None:
    """Or an invoice stored while its draw is being checked would be seen by neither."""
    lock_until_commit("einvoice-invoices")


def judge(invoices: QuerySet[Invoice]) -> None:
    """Bring the prizes of new or changed invoices up to date. Hold `lock_invoices`."""
    if invoices.filter(_HAS_A_PRIZE | Q(may_have_won=True)).exists():
        for invoice in invoices.filter(_HAS_A_PRIZE).exclude(KEEPS_A_PRIZE):
            _withdraw(invoice)
            ask_again(_twins_of(invoice))
        invoices.filter(may_have_won=True).exclude(IN_THE_DRAW).update(may_have_won=False)
    for draw in Draw.objects.filter(period__in=invoices.values("period")):
        check(draw, invoices)
    winners = invoices.filter(_HAS_A_PRIZE)
    for invoice in winners.filter(_has_a_twin(_HAS_A_PRIZE)) if winners.exists() else ():
        holders = [invoice, *_twins_of(invoice).filter(_HAS_A_PRIZE)]
        for double in sorted(holders, key=lambda held: (not held.is_proved, held.pk))[1:]:
            _withdraw(double)


def check_new_draw(draw: Draw) -> None:
    """No list tells of a void on paper, or in a carrier that is not synced. Those are asked."""
    if not (winners := [*chain(*unmarked_winners(draw, Invoice.objects.all()).values())]):
        return
    found = Invoice.objects.filter(pk__in=[invoice.pk for invoice in winners])
    lately = timezone.now() - _SYNC_HOLDS_FOR
    idle = Carrier.objects.exclude(state=CarrierState.ACTIVE, synced_at__gte=lately)
    ask_again(found.filter(~IN_A_LIST | Q(carrier__in=idle)))
    check(draw, Invoice.objects.all())


def check(draw: Draw, invoices: QuerySet[Invoice]) -> None:
    for tier, winners in unmarked_winners(draw, invoices).items():
        _mark(winners, Prize(tier), draw.numbers.amounts[tier])


def unmarked_winners(draw: Draw, invoices: QuerySet[Invoice]) -> dict[str, list[Invoice]]:
    """By tier. The index on the last three digits leaves a few in a thousand to look at."""
    numbers, by_tier = draw.numbers, defaultdict(list)
    near = invoices.filter(period=draw.period, tail__in=numbers.tails, prize="")
    for invoice in _unmarked(near).only("number", "customer_id") if near.exists() else ():
        if tier := numbers.tier_of(invoice.number):
            by_tier[tier].append(invoice)
    return by_tier


@transaction.atomic
def record_cloud_check(invoices: QuerySet[Invoice], *, winning: Collection[str]) -> None:
    """What the platform calls a winner though no number matches has a prize of unknown size."""
    lock_invoices()
    if winning:
        _mark(list(_unmarked(invoices).filter(number__in=winning)), Prize.CLOUD, None)
    invoices.filter(is_cloud_checked=False).update(is_cloud_checked=True)


def ask_again(invoices: QuerySet[Invoice]) -> None:
    """They win nothing until the platform has answered. A wrong random code would stay wrong."""
    invoices.exclude(state=InvoiceState.MISMATCHED).update(is_stale=True, due_at=timezone.now())


def pass_on(leaving: QuerySet[Invoice]) -> None:
    """Call it before deleting: a prize that another customer is waiting for goes to them."""
    for invoice in leaving.filter(_HAS_A_PRIZE, _has_a_twin(CAN_WIN)):
        webhooks.publish(InvoiceEvent.PRIZE_WITHDRAWN, invoice)
        ask_again(_twins_of(invoice))


def _twins_of(invoice: Invoice) -> QuerySet[Invoice]:
    same = Invoice.objects.filter(period=invoice.period, number=invoice.number)
    return same.exclude(pk=invoice.pk)


def _deserving() -> Q:
    return Q(CAN_WIN, ~_has_a_twin(_HAS_A_PRIZE & PROVED))


def _unmarked(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    return invoices.filter(IN_THE_DRAW, Q(may_have_won=False) | _deserving(), prize="")


def _mark(winners: Sequence[Invoice], prize: Prize, amount: int | None) -> None:
    """Anyone can type a winning number, so a prize waits for the platform's word."""
    rows = Invoice.objects.filter(pk__in=[invoice.pk for invoice in winners])
    # Of several holders, a carrier comes before paper, and then the first to bring it.
    deserving = rows.filter(_deserving()).order_by("number", "source", "id").distinct("number")
    if proved := list(deserving.only("customer_id")):
        _award(proved, prize, amount)
    if len(proved) < len(winners):
        rows.filter(prize="").update(may_have_won=True)
        ask_again(rows.filter(source=Source.EXPORT))


def _award(winners: Sequence[Invoice], prize: Prize, amount: int | None) -> None:
    ids = [invoice.pk for invoice in winners]
    Invoice.objects.filter(pk__in=ids).update(prize=prize, prize_amount=amount, may_have_won=False)
    note = Phrase("It won a cloud-only prize.")
    if amount:
        note = Phrase("It won NT$%(amount)s.", amount=f"{amount:,}")
    events = (audit.event_for(invoice, Verb.NOTED, by=SYSTEM, note=note) for invoice in winners)
    Event.objects.bulk_create(events, batch_size=1000)
    webhooks.publish_all(InvoiceEvent.WON, Invoice, dict.fromkeys(ids))


def _withdraw(invoice: Invoice) -> None:
    row = Invoice.objects.filter(_HAS_A_PRIZE, pk=invoice.pk)
    if not row.update(prize="", prize_amount=None, may_have_won=True):
        return
    note = Phrase("The prize is withdrawn: the invoice is not in the draw after all.")
    if entered := Invoice.objects.filter(IN_THE_DRAW, pk=invoice.pk).first():
        note = Phrase("The prize is withdrawn. %(reason)s", reason=why_not_a_winner(entered))
    audit.record(invoice, Verb.NOTED, by=SYSTEM, note=note)
    webhooks.publish(InvoiceEvent.PRIZE_WITHDRAWN, invoice)
