"""Which stored invoice a report speaks of.

The platform hides the last three digits of a donated or void invoice, so either side may be
masked. In a download, such invoices of one day and seller even run together into one.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from apps.einvoice.formats import periods
from apps.einvoice.formats.invoices import HIDDEN, NT_DOLLARS, Report
from apps.einvoice.models import Carrier, Invoice, InvoiceState, Source


@dataclass
class Matches:
    """`ambiguous` are among the `new`. `split` give way to the new ones that they were made of."""

    known: list[tuple[Report, Invoice]] = field(default_factory=list)
    new: list[Report] = field(default_factory=list)
    ambiguous: list[Report] = field(default_factory=list)
    split: list[Invoice] = field(default_factory=list)


def match(reports: Sequence[Report], held: Sequence[Invoice], carrier: Carrier | None) -> Matches:
    """`carrier` is the one whose list this is, or None for an export."""
    found = Matches()
    named = {(periods.period_of(r.date), r.number): r for r in reports if not r.is_masked}
    candidates, strangers = defaultdict(list), defaultdict(list)
    for invoice in held:
        if report := named.pop((invoice.period, invoice.number), None):
            found.known.append((report, invoice))
        elif _may_be_masked_in(carrier, invoice):
            candidates[_stem(invoice.number, invoice.issue_date)].append(invoice)
    for report in (*named.values(), *(r for r in reports if r.is_masked)):
        strangers[_stem(report.number, report.date)].append(report)
    for stem, alike in strangers.items():
        _Group(alike, candidates[stem], found, is_export=carrier is None).resolve()
    return found


def could_be(invoice: Invoice, report: Report) -> bool:
    """Whether the two agree in all that a mask leaves to compare."""
    if invoice.amount and report.total and invoice.amount != report.total:
        is_foreign = {invoice.currency, report.currency} != {NT_DOLLARS}
        cut, exact = sorted((invoice.amount, report.total))
        if not (is_foreign and cut == int(exact)):
            return False
    return _same_occasion(invoice, report)


@dataclass
class _Group:
    """Reports and invoices of one day that differ only in what a mask hides, and are unpaired."""

    reports: list[Report]
    invoices: list[Invoice]
    found: Matches
    is_export: bool
    doubtful: list[Report] = field(default_factory=list)

    def resolve(self) -> None:
        twins = Counter(map(repr, masked := [r for r in self.reports if r.is_masked]))
        for report in masked:
            self._look_behind_report(report, twins=twins[repr(report)])
            twins[repr(report)] -= 1
        for invoice in [invoice for invoice in self.invoices if invoice.is_masked]:
            self._look_behind_invoice(invoice)
        self.found.new += self.reports
        self.found.ambiguous += (report for report in self.reports if report in self.doubtful)

    def _look_behind_report(self, report: Report, *, twins: int) -> None:
        fitting = [invoice for invoice in self.invoices if could_be(invoice, report)]
        known = [invoice for invoice in fitting if _same_fate(invoice, report)]
        nearby = [invoice for invoice in self.invoices if _same_occasion(invoice, report)]
        if known or 0 < len(fitting) <= twins:
            self._pair(report, (known or fitting)[:1])
        elif self.is_export and _add_up([i.amount for i in nearby], report.total):
            self._pair(report, nearby)
        elif fitting or (self.is_export and nearby):
            self.doubtful.append(report)

    def _look_behind_invoice(self, invoice: Invoice) -> None:
        """An export may be older than the void or the donation, but a carrier's list is not."""
        nearby = [
            report
            for report in self.reports
            if _same_occasion(invoice, report)
            and (_same_fate(invoice, report) or (self.is_export and not report.is_masked))
        ]
        fitting = [report for report in nearby if could_be(invoice, report)]
        twins = [i for i in self.invoices if i.is_masked and i.amount == invoice.amount]
        if 0 < len(fitting) <= len(twins):
            self._pair(fitting[0], [invoice])
        elif invoice.source == Source.EXPORT and _add_up([r.total for r in nearby], invoice.amount):
            self._split(invoice, nearby)
        elif self.is_export:
            self.doubtful += nearby

    def _pair(self, report: Report, invoices: list[Invoice]) -> None:
        self.reports.remove(report)
        for invoice in invoices:
            self.invoices.remove(invoice)
            part = report if len(invoices) == 1 else replace(report, total=None, items=None)
            self.found.known.append((part, invoice))

    def _split(self, whole: Invoice, parts: list[Report]) -> None:
        self.invoices.remove(whole)
        self.found.split.append(whole)
        for part in parts:
            self.reports.remove(part)
            is_void = whole.state == InvoiceState.VOID
            self.found.new.append(replace(part, void=is_void, donated=whole.is_donated))


def _may_be_masked_in(carrier: Carrier | None, invoice: Invoice) -> bool:
    """Paper, or a linked barcode's invoice, may be in this list too. Only the time of day tells."""
    if invoice.source == Source.PAPER:
        return carrier is not None and invoice.issue_time is not None
    is_anothers = carrier and invoice.carrier_id not in (None, carrier.pk)
    return not (is_anothers and invoice.issue_time is None)


def _same_occasion(invoice: Invoice, report: Report) -> bool:
    pairs = ((invoice.seller, report.seller), (invoice.issue_time, report.time))
    agrees = all(ours == theirs for ours, theirs in pairs if ours and theirs)
    return agrees and _stem(invoice.number, invoice.issue_date) == _stem(report.number, report.date)


def _same_fate(invoice: Invoice, report: Report) -> bool:
    if invoice.state == InvoiceState.VOID:
        return report.void
    return invoice.is_donated and report.donated


def _add_up(parts: Sequence[Decimal | None], total: Decimal | None) -> bool:
    return len(parts) > 1 and None not in parts and sum(filter(None, parts)) == total


def _stem(number: str, day: date) -> tuple[str, date]:
    return number[: -len(HIDDEN)], day
