"""Storing what the platform reports of a customer's invoices. Hearing it twice changes nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, starmap
from math import ceil
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.einvoice.formats import invoices, periods
from apps.einvoice.formats.invoices import NT_DOLLARS, UNSTATED_CURRENCY, Item, Report
from apps.einvoice.models import Carrier, Invoice, InvoiceItem, InvoiceState, Source
from apps.einvoice.services import matching, prizes
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor

_AT_ONCE = 1000


@dataclass(frozen=True)
class Recorded:
    """`ambiguous` may stand for invoices that were held already, and were stored apart."""

    new: int
    changed: int
    ambiguous: list[Report]
    known_ids: list[UUID]


@transaction.atomic
def record_reports(
    *, customer_id: UUID, reports: Sequence[Report], carrier: Carrier | None = None
) -> Recorded:
    """A carrier's list is the platform's word today. An export may be old, so it only adds."""
    prizes.lock_invoices()
    if carrier and not Carrier.objects.filter(pk=carrier.pk).exists():
        raise Carrier.DoesNotExist
    held = Invoice.objects.filter(
        customer_id=customer_id, period__in={periods.period_of(r.date) for r in reports}
    )
    found = matching.match(reports, list(held), carrier)
    changed = sum(_update(invoice, report, carrier) for report, invoice in found.known)
    for whole in found.split:
        note = Phrase("It stood for several invoices, which are now stored one by one.")
        audit.record(whole, Verb.REMOVED, by=SYSTEM, note=note)
        held.filter(pk=whole.pk).delete()
    new = [(_new_invoice(customer_id, report, carrier), report.items or ()) for report in found.new]
    Invoice.objects.bulk_create((invoice for invoice, _items in new), _AT_ONCE)
    InvoiceItem.objects.bulk_create(chain.from_iterable(starmap(_rows, new)), _AT_ONCE)
    if new or changed:
        prizes.judge(held)
    return Recorded(len(new), changed, found.ambiguous, [i.pk for _report, i in found.known])


@transaction.atomic
def record_answer(*, invoice: Invoice, report: Report, state: str = "", **values: Any) -> None:
    """What the platform said when asked about this one invoice, unless it has changed since.

    With no `state`, only a void changes it.
    """
    prizes.lock_invoices()
    row = Invoice.objects.filter(pk=invoice.pk, source=invoice.source)
    current = row.filter(issue_date=invoice.issue_date).first()
    if current is None or current.random_code != invoice.random_code:
        return
    values = _blanks_filled(current, report) | {"platform_status": report.status} | values
    if report.items is not None:
        report = _with_proved_total(current, report)
        values |= {"has_details": True} | _money(current, report)
    elif report.currency != NT_DOLLARS:
        values["currency"] = _currency(current, report)
    if report.items:
        replace_items(current, report.items)
    state = InvoiceState.VOID if report.void else state or current.state
    is_donated = current.is_donated or report.donated or _is_held_as_donated(current, report)
    _save(current, state, values | {"is_donated": is_donated})
    prizes.judge(row)


@transaction.atomic
def record_donation(*, invoice: Invoice, love_code: str, by: Actor) -> None:
    prizes.lock_invoices()
    row = Invoice.objects.filter(pk=invoice.pk)
    row.update(is_donated=True, is_donatable=False, love_code=love_code)
    note = Phrase("It was donated to %(code)s.", code=love_code)
    audit.record(invoice, Verb.NOTED, by=by, note=note)
    prizes.judge(row)


def replace_items(invoice: Invoice, items: Sequence[Item]) -> None:
    invoice.items.all().delete()
    InvoiceItem.objects.bulk_create(_rows(invoice, items), _AT_ONCE)


def state_of(report: Report) -> InvoiceState:
    if report.void:
        return InvoiceState.VOID
    if report.is_unknown_to_the_platform:
        return InvoiceState.NOT_FOUND
    return InvoiceState.ISSUED if report.is_issued else InvoiceState.UNCLEAR


def _described(report: Report) -> dict[str, Any]:
    return {
        "issue_time": report.time,
        "amount": None if report.total is None else round(report.total, 2),
        "seller": report.seller,
        "seller_name": report.seller_name,
        "seller_address": report.seller_address,
        "buyer": report.buyer,
    }


def _blanks_filled(invoice: Invoice, report: Report) -> dict[str, Any]:
    filled = {n: v for n, v in _described(report).items() if getattr(invoice, n) in (None, "")}
    if filled.get("amount") is not None:
        filled["currency"] = _currency(invoice, report)
    return filled | {"has_unnamed_buyer": invoice.has_unnamed_buyer or report.for_business}


def _with_proved_total(invoice: Invoice, details: Report) -> Report:
    """A typed amount gives way to the items' sum, unless that may be before tax: a business's."""
    details = replace(details, currency=_currency(invoice, details))
    if details.total is not None or not details.items:
        return invoices.with_cents(details)
    total = invoices.sum_of(details.items)
    is_typed = invoice.source == Source.PAPER and not invoice.check_field
    if invoice.amount and total > 0 and (details.buyer or not is_typed):
        return invoices.with_cents(replace(details, total=invoice.amount))
    return invoices.with_total_of_items(details)


def _money(invoice: Invoice, report: Report) -> dict[str, Any]:
    """A list cuts a foreign total to whole units, which must not undo the cents that we know."""
    currency, amount = _currency(invoice, report), invoice.amount
    is_cut = currency != NT_DOLLARS and amount is not None and report.total == int(amount)
    if report.total is not None and not is_cut:
        amount = round(report.total, 2)
    return {"amount": amount, "currency": currency}


def _currency(invoice: Invoice, report: Report) -> str:
    """Not every reply names the currency, so silence never turns a foreign amount into NT$."""
    if invoice.currency == NT_DOLLARS or report.currency not in (NT_DOLLARS, UNSTATED_CURRENCY):
        return report.currency
    # Unless it was a guess from cents, and the platform rounds them up as it does NT$.
    is_guess = invoice.currency == UNSTATED_CURRENCY
    if is_guess and invoice.amount and invoice.amount < ceil(invoice.amount) == report.total:
        return report.currency
    return invoice.currency


def _is_held_as_donated(invoice: Invoice, report: Report) -> bool:
    """A header does not tell of a donation, but a carrier's list may have, behind the mask."""
    if invoice.source != Source.PAPER or report.time is None:
        return False
    occasion = {"issue_date": report.date, "issue_time": report.time, "seller": report.seller}
    numbers = (invoice.number, invoices.masked(invoice.number))
    donated = Invoice.objects.filter(source=Source.CARRIER, is_donated=True)
    return donated.filter(number__in=numbers, **occasion).exists()


def _new_invoice(customer_id: UUID, report: Report, carrier: Carrier | None) -> Invoice:
    return Invoice(
        customer_id=customer_id,
        carrier=carrier,
        source=Source.CARRIER if carrier else Source.EXPORT,
        number=report.number,
        period=periods.period_of(report.date),
        issue_date=report.date,
        currency=report.currency,
        state=state_of(report),
        platform_status=report.status,
        has_unnamed_buyer=report.for_business,
        is_donatable=report.donatable,
        is_donated=report.donated,
        due_at=timezone.now() if carrier and not report.is_masked else None,
        **_described(report),
    )


def _update(invoice: Invoice, report: Report, carrier: Carrier | None) -> bool:
    if carrier is None and report.is_masked and invoice.carrier_id:
        return False  # Its carrier's list will say, and needs no guess.
    if carrier is None and invoice.is_proved:
        report = _left_to_the_platform(invoice, report)
    values = _blanks_filled(invoice, report) | {"is_donated": invoice.is_donated or report.donated}
    if invoice.is_masked:
        values["number"] = report.number
    state = InvoiceState.VOID if report.void else invoice.state
    if carrier:
        state = state_of(report)
        values |= {name: v for name, v in _described(report).items() if v not in (None, "")}
        values |= _money(invoice, report)
        values |= {"is_donatable": report.donatable, "issue_date": report.date}
        if invoice.carrier_id is None or invoice.is_stale or not invoice.is_listed:
            due_at = None if invoice.has_details or report.is_masked else timezone.now()
            values |= {"is_listed": True, "is_stale": False, "due_at": due_at, "trouble": None}
        if invoice.carrier_id is None:
            values |= {"carrier_id": carrier.pk, "source": Source.CARRIER}
    elif report.items and not invoice.items.exists():
        replace_items(invoice, report.items)
    if carrier or state != invoice.state:
        values["platform_status"] = report.status
    return _save(invoice, state, values)


def _left_to_the_platform(invoice: Invoice, exported: Report) -> Report:
    """A file can be edited, so what it says against a proved invoice is only a reason to ask."""
    is_newly_void = exported.void and invoice.state != InvoiceState.VOID
    if not invoice.is_masked and (is_newly_void or (exported.buyer and not invoice.buyer)):
        prizes.ask_again(Invoice.objects.filter(pk=invoice.pk))
    return replace(exported, void=False, donated=False, buyer="")


def _save(invoice: Invoice, state: str, values: dict[str, Any]) -> bool:
    values = {name: value for name, value in values.items() if getattr(invoice, name) != value}
    if values.get("is_donated"):
        audit.record(invoice, Verb.NOTED, by=SYSTEM, note=Phrase("It was donated elsewhere."))
    if is_moved := state != invoice.state:
        invoice.move_to(state, by=SYSTEM, **values)
    elif values:
        Invoice.objects.filter(pk=invoice.pk).update(**values)
    return is_moved or bool(values)


def _rows(invoice: Invoice, items: Sequence[Item]) -> list[InvoiceItem]:
    return [InvoiceItem(invoice=invoice, **vars(item)) for item in items]
