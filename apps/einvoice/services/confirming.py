"""Asking the platform about one invoice that no carrier's list speaks for."""

import time
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from apps.einvoice.client import BusyError, Client, PlatformError, RefusalError, codes, methods
from apps.einvoice.formats import periods
from apps.einvoice.formats.invoices import NT_DOLLARS, Report
from apps.einvoice.models import Invoice, InvoiceState, Source
from apps.einvoice.models.invoices import IN_A_LIST, MOST_DETAIL_QUERIES
from apps.einvoice.selectors.carriers import is_connected
from apps.einvoice.selectors.invoices import due_for_verification
from apps.einvoice.services import prizes, recording
from apps.einvoice.services.connection import TURN_SECONDS, calling
from apps.taiwan.language import Phrase
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock

# A seller has two days to upload an invoice.
_UPLOAD_AWAITED = timedelta(days=3)
_PASSING_REFUSALS = (codes.SUSPENDED, codes.BAD_SIGNATURE)
# Asking again with a wrong random code leaves the last queries for the right one.
_MOST_WRONG_QUERIES = MOST_DETAIL_QUERIES - 9
_QUERIES_TO_SPARE = 15
_OF_ANOTHER_PERIOD = Phrase(
    "The platform's invoice of this number is of another period. Check the date, and add it again."
)


@bank_task
def confirm(invoice_id: UUID) -> None:
    with try_lock(f"invoice:{invoice_id}") as acquired:
        invoice = due_for_verification().filter(pk=invoice_id).first()
        if not (acquired and invoice and is_connected()):
            return
        try:
            with calling(
                customer_id=invoice.customer_id,
                counting=partial(_count_query, invoice),
                uncounting=partial(_uncount_query, invoice),
            ) as client:
                _ask(invoice, client)
        except PlatformError as error:
            _record_failure(invoice, error)


@bank_task
def confirm_what_is_due() -> None:
    until = time.monotonic() + TURN_SECONDS
    with try_lock("einvoice-verification") as acquired:
        for pk in due_for_verification().values_list("pk", flat=True)[:500] if acquired else ():
            if time.monotonic() < until:
                confirm(pk)


def _ask(invoice: Invoice, client: Client) -> None:
    """The header says whether it exists, and costs none of the 99 queries for its details."""
    header = client.invoice_header(invoice.number, invoice.issue_date)
    if periods.period_of(header.date) != invoice.period:
        nothing = Report(number=invoice.number, date=invoice.issue_date, status="", void=False)
        _record(invoice, nothing, InvoiceState.NOT_FOUND, trouble=_OF_ANOTHER_PERIOD)
        return
    state = recording.state_of(header)
    needs_proof = invoice.source == Source.PAPER and not invoice.has_details
    if state != InvoiceState.ISSUED or header.for_business or not needs_proof:
        _record(invoice, header, state, trouble=None)
        return
    # Only details clear a wrong code: their absence is no proof.
    is_wrong = invoice.state == InvoiceState.MISMATCHED
    unproved = InvoiceState.MISMATCHED if is_wrong else state
    if is_wrong and invoice.detail_queries >= _MOST_WRONG_QUERIES:
        _record(invoice, header, unproved)
        return
    try:
        report = _with_details(invoice, client, header)
    except RefusalError as error:
        if error.code not in (codes.TOO_MANY_QUERIES, codes.NO_DETAILS):
            raise
        is_spent = error.code == codes.TOO_MANY_QUERIES
        used = {"detail_queries": MOST_DETAIL_QUERIES} if is_spent else {}
        _record(invoice, header, unproved, trouble=error.reason, **used)
        return
    state = recording.state_of(report)
    if state == InvoiceState.ISSUED and not (report.items or report.for_business):
        state = InvoiceState.MISMATCHED
    _record(invoice, report, state, trouble=None)


def _with_details(invoice: Invoice, client: Client, header: Report) -> Report:
    detail = client.invoice_detail(
        invoice.number,
        invoice.issue_date,
        random=invoice.random_code,
        seller=invoice.seller,
        check=invoice.check_field,
    )
    return replace(
        header,
        status=detail.status or header.status,
        void=detail.void,
        donated=detail.donated or header.donated,
        items=detail.items or None,
        total=detail.total or header.total,
        currency=detail.currency if header.currency == NT_DOLLARS else header.currency,
        buyer=detail.buyer or header.buyer,
        for_business=detail.for_business,
    )


@transaction.atomic
def _record(invoice: Invoice, report: Report, state: str, **values: Any) -> None:
    prizes.lock_invoices()
    row = Invoice.objects.filter(pk=invoice.pk)
    # If a draw, a list or a correction came meanwhile, this answer is older than their question.
    if row.filter(due_at=invoice.due_at).exists():
        recording.record_answer(
            invoice=invoice, report=report, state=state, is_stale=False, **values
        )
        row.update(due_at=_next_question_at(row.get()))


def _next_question_at(invoice: Invoice) -> datetime | None:
    """A seller may upload the invoice, or its items, late. A winner is waited for to the end."""
    now, today = timezone.now(), timezone.localdate()
    if invoice.state == InvoiceState.NOT_FOUND:
        wait = timedelta(days=1)
    elif invoice.source == Source.CARRIER:
        lacks_details = Invoice.objects.filter(IN_A_LIST, pk=invoice.pk, has_details=False)
        return now if lacks_details.exists() else None  # Its sync fetches them.
    elif invoice.awaits_details:
        wait = timedelta(days=invoice.detail_queries)  # Each try uses one up.
    else:
        return None
    if today - invoice.issue_date <= _UPLOAD_AWAITED:
        return now + timedelta(hours=12)
    return now + wait if _is_worth_waiting_for(invoice) else None


def _is_worth_waiting_for(invoice: Invoice) -> bool:
    is_in_time = timezone.localdate() <= periods.claim_dates(invoice.period)[1]
    return invoice.may_have_won and is_in_time


def _record_failure(invoice: Invoice, error: PlatformError) -> None:
    now = timezone.now()
    due_at: datetime | None = None
    # The longer it has been failing, the longer the wait.
    wait = min(now - invoice.created_at, timedelta(hours=6))
    if isinstance(error, BusyError):
        due_at = now + max(min(wait, timedelta(minutes=1)), timedelta(seconds=15 + error.seconds))
    elif not isinstance(error, RefusalError) or error.code in _PASSING_REFUSALS:
        # Failed queries count too, and once they are used up no win can be proved.
        if invoice.detail_queries > _QUERIES_TO_SPARE and not invoice.has_details:
            wait = timedelta(hours=invoice.detail_queries)
        due_at = now + max(wait, timedelta(seconds=15))
    elif invoice.is_stale or _is_worth_waiting_for(invoice):
        due_at = now + timedelta(days=max(invoice.detail_queries, 1))
    unchanged = Invoice.objects.filter(pk=invoice.pk, due_at=invoice.due_at)
    unchanged.update(trouble=error.reason, due_at=due_at)


def _count_query(invoice: Invoice, method: methods.Method) -> None:
    """Counted before it is sent: a query whose reply is lost is used up too."""
    if method is methods.INVOICE_DETAIL:
        left = Invoice.objects.filter(pk=invoice.pk, detail_queries__lt=MOST_DETAIL_QUERIES)
        if not left.update(detail_queries=F("detail_queries") + 1):
            code = codes.TOO_MANY_QUERIES
            raise RefusalError(codes.explain(code), code=code)


def _uncount_query(invoice: Invoice, method: methods.Method) -> None:
    if method is methods.INVOICE_DETAIL:
        Invoice.objects.filter(pk=invoice.pk).update(detail_queries=F("detail_queries") - 1)
