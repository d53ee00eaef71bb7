"""Storing what the platform reports of a customer's invoices. Hearing it twice changes nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.einvoice.formats import periods
from apps.einvoice.formats.invoices import HIDDEN, NT_DOLLARS, Item, Report
from apps.einvoice.models import Carrier, Invoice, InvoiceItem, InvoiceState, Source
from apps.einvoice.services import prizes
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor

_AT_ONCE = 1000


@dataclass(frozen=True)
class Recorded:
    """`ambiguous` are masked reports that fit several invoices, and so were stored apart."""

    new: int
    changed: int
    ambiguous: list[Report]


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
    matching = _Matching(list(held), reports, carrier)
    new, items, changed = [], [], 0
    for report, invoice in matching.pairs():
        if invoice is None:
            new.append(invoice := _new_invoice(customer_id, report, carrier))
            items += _rows(invoice, report.items or ())
        elif carrier or not (report.is_masked and invoice.carrier_id):
            changed += _update(invoice, report, carrier)
    Invoice.objects.bulk_create(new, _AT_ONCE)
    InvoiceItem.objects.bulk_create(items, _AT_ONCE)
    if new or changed:
        prizes.judge(held)
    return Recorded(len(new), changed, matching.ambiguous)


@transaction.atomic
def record_answer(*, invoice: Invoice, report: Report, state: str, **values: Any) -> None:
    """What the platform said when asked about this one invoice, unless it has changed since."""
    prizes.lock_invoices()
    row = Invoice.objects.filter(pk=invoice.pk, source=invoice.source)
    current = row.filter(issue_date=invoice.issue_date).first()
    if current is None or current.random_code != invoice.random_code:
        return
    values = _blanks_filled(current, report) | {"platform_status": report.status} | values
    if report.items is not None:
        values["has_details"] = True
        if report.items:
            replace_items(current, report.items)
        if report.items and current.amount is None and report.total is None:
            values["amount"] = sum(item.amount for item in report.items)
    if report.currency != NT_DOLLARS:
        values["currency"] = report.currency
    _save(current, state, values | {"is_donated": current.is_donated or report.donated})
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


def could_be(invoice: Invoice, report: Report) -> bool:
    """Whether a report that hides its last three digits fits this invoice."""
    pairs = (
        (invoice.seller, report.seller),
        (invoice.issue_time, report.time),
        (invoice.amount, report.total),
    )
    agrees = all(ours == theirs for ours, theirs in pairs if ours and theirs)
    return agrees and _stem(invoice.number, invoice.issue_date) == _stem(report.number, report.date)


class _Matching:
    """Pairs each report with the stored invoice that it speaks of, if there is one."""

    def __init__(
        self, held: list[Invoice], reports: Sequence[Report], carrier: Carrier | None
    ) -> None:
        self.plain = {(periods.period_of(r.date), r.number): r for r in reports if not r.is_masked}
        self.masked = [report for report in reports if report.is_masked]
        self.by_number = {(invoice.period, invoice.number): invoice for invoice in held}
        self.ambiguous: list[Report] = []
        # An invoice that is reported by its whole number is not the one behind a mask.
        self.unclaimed = defaultdict(list)
        for invoice in held:
            is_named = (invoice.period, invoice.number) in self.plain
            is_anothers = carrier and invoice.carrier_id not in (None, carrier.pk)
            if not (is_named or is_anothers or invoice.source == Source.PAPER):
                self.unclaimed[_stem(invoice.number, invoice.issue_date)].append(invoice)

    def pairs(self) -> Iterator[tuple[Report, Invoice | None]]:
        for key, report in self.plain.items():
            yield report, self.by_number.get(key)
        twins = Counter(map(repr, self.masked))
        for report in self.masked:
            yield report, self._behind(report, twins=twins[repr(report)])
            twins[repr(report)] -= 1

    def _behind(self, report: Report, *, twins: int) -> Invoice | None:
        unclaimed = self.unclaimed[_stem(report.number, report.date)]
        fitting = [invoice for invoice in unclaimed if could_be(invoice, report)]
        known = [i for i in fitting if (i.state == InvoiceState.VOID) == report.void]
        known = [invoice for invoice in known if invoice.is_donated or report.void]
        if not known and len(fitting) > twins:
            self.ambiguous.append(report)
            return None
        if found := next(iter(known or fitting), None):
            unclaimed.remove(found)
        return found


def _stem(number: str, day: date) -> tuple[str, date]:
    return number[: -len(HIDDEN)], day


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
    return {n: v for n, v in _described(report).items() if getattr(invoice, n) in (None, "")}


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
        is_donatable=report.donatable,
        is_donated=report.donated,
        due_at=timezone.now() if carrier and not report.is_masked else None,
        **_described(report),
    )


def _update(invoice: Invoice, report: Report, carrier: Carrier | None) -> bool:
    values = _blanks_filled(invoice, report) | {"is_donated": invoice.is_donated or report.donated}
    state = InvoiceState.VOID if report.void else invoice.state
    if carrier:
        state = state_of(report)
        values |= {name: v for name, v in _described(report).items() if v not in (None, "")}
        values |= {"is_donatable": report.donatable, "issue_date": report.date}
        if invoice.carrier_id is None:
            due_at = None if invoice.has_details or report.is_masked else timezone.now()
            values |= {"carrier_id": carrier.pk, "source": Source.CARRIER, "due_at": due_at}
            values |= {"trouble": None, "currency": report.currency}
    elif report.items and not invoice.items.exists():
        replace_items(invoice, report.items)
    if carrier or state != invoice.state:
        values["platform_status"] = report.status
    return _save(invoice, state, values)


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
