"""Paper invoices: taking them in, and verifying them against the platform."""

import time
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any
from uuid import UUID

from django.core.files import File
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.einvoice.client import Client, PlatformError, RefusalError, codes, methods
from apps.einvoice.formats import invoices, periods, photos, receipts
from apps.einvoice.formats.invoices import Report
from apps.einvoice.formats.receipts import Receipt
from apps.einvoice.models import Invoice, InvoiceState, Source
from apps.einvoice.models.invoices import MOST_DETAIL_QUERIES
from apps.einvoice.selectors.carriers import is_connected
from apps.einvoice.selectors.invoices import due_for_verification
from apps.einvoice.services import draws, prizes, recording
from apps.einvoice.services.connection import calling
from apps.einvoice.services.holders import holder
from apps.einvoice.services.syncing import TURN_SECONDS
from apps.files.problems import errors_in
from apps.taiwan.language import Phrase
from apps.taiwan.typed import parse_digits
from apps.tenancy.actors import Actor
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock
from apps.tenancy.refusals import ConflictError, RefusedError, parsed

LARGEST_PHOTO_MEGABYTES = 20

_FIRST_DATE = date(2006, 1, 1)
# A seller has two days to upload an invoice.
_UPLOAD_AWAITED = timedelta(days=3)
_PASSING_REFUSALS = (codes.SUSPENDED, codes.BAD_SIGNATURE)
_UNPROVED = (InvoiceState.UNVERIFIED, InvoiceState.NOT_FOUND, InvoiceState.MISMATCHED)


@transaction.atomic
def add_paper_invoice(
    *,
    scan: str = "",
    photo: File[Any] | None = None,
    number: str = "",
    issue_date: date | None = None,
    random_code: str = "",
    amount: Decimal | int | None = None,
    by: Actor,
    **whose: Any,
) -> Invoice:
    """From a scanner's text, a photo or typed values. Adding it again corrects an unproved one."""
    if sum(map(bool, (scan.strip(), photo, number))) != 1:
        raise RefusedError(Phrase("Give one of these: the scanner's text, a photo, or the number."))
    receipt = _typed(number, random_code) if number else _scanned(scan, photo)
    day = _checked_date(receipt, receipt.date or issue_date)
    customer = holder(**whose, by=by)
    identity = {"customer": customer, "period": periods.period_of(day), "number": receipt.number}
    values = {
        "issue_date": day,
        "amount": amount if receipt.total is None else receipt.total,
        "currency": receipt.currency,
        "seller": receipt.seller,
        "buyer": receipt.buyer,
        "random_code": receipt.random,
        "check_field": receipt.check,
        "due_at": timezone.now(),
    }
    prizes.lock_invoices()
    invoice = Invoice.objects.filter(**identity).first()
    if invoice is None:
        values |= {"source": Source.PAPER, "state": InvoiceState.UNVERIFIED}
        invoice = Invoice.objects.create(**identity, **values)
        audit.record(invoice, Verb.CREATED, by=by)
    elif invoice.source == Source.PAPER and invoice.state in _UNPROVED:
        _correct(invoice, {n: v for n, v in values.items() if v not in (None, "")}, by)
    else:
        return invoice
    if receipt.items:
        recording.replace_items(invoice, receipt.items)
    prizes.judge(Invoice.objects.filter(pk=invoice.pk))
    verify.enqueue(invoice.pk)
    if invoice.draw_date <= timezone.localdate():
        draws.fetch_missing.enqueue()
    return Invoice.objects.get(pk=invoice.pk)


@transaction.atomic
def verify_again(*, invoice: Invoice) -> None:
    if invoice.source != Source.PAPER:
        raise ConflictError(Phrase("Only a paper invoice is verified by itself."))
    invoice.due_at = timezone.now()
    Invoice.objects.filter(pk=invoice.pk).update(due_at=invoice.due_at)
    verify.enqueue(invoice.pk)


@transaction.atomic
def remove_invoice(*, invoice: Invoice, by: Actor) -> None:
    if invoice.carrier_id:
        raise ConflictError(Phrase("A carrier's invoice goes only with its carrier."))
    prizes.lock_invoices()
    audit.record(invoice, Verb.REMOVED, by=by)
    Invoice.objects.filter(pk=invoice.pk).delete()


@bank_task
def verify(invoice_id: UUID) -> None:
    with try_lock(f"invoice:{invoice_id}") as acquired:
        invoice = due_for_verification().filter(pk=invoice_id).first()
        if not (acquired and invoice and is_connected()):
            return
        counting = partial(_count_query, invoice)
        try:
            with calling(customer_id=invoice.customer_id, counting=counting) as client:
                _verify(invoice, client)
        except PlatformError as error:
            is_final = isinstance(error, RefusalError) and error.code not in _PASSING_REFUSALS
            # The longer it has been failing, the longer the wait.
            wait = min(timezone.now() - invoice.created_at, timedelta(hours=6))
            due_at = None if is_final else timezone.now() + max(wait, timedelta(seconds=15))
            Invoice.objects.filter(pk=invoice.pk).update(trouble=error.reason, due_at=due_at)


@bank_task
def verify_what_is_due() -> None:
    until = time.monotonic() + TURN_SECONDS
    with try_lock("einvoice-verification") as acquired:
        for pk in due_for_verification().values_list("pk", flat=True)[:500] if acquired else ():
            if time.monotonic() < until:
                verify(pk)


def _verify(invoice: Invoice, client: Client) -> None:
    """The header says whether it exists, and costs none of the 99 queries for its details."""
    header = client.invoice_header(invoice.number, invoice.issue_date)
    state, due_at = recording.state_of(header), None
    if state == InvoiceState.NOT_FOUND:
        if timezone.localdate() - invoice.issue_date <= _UPLOAD_AWAITED:
            due_at = timezone.now() + timedelta(hours=12)
    elif state == InvoiceState.ISSUED and not invoice.has_details:
        try:
            header = _with_details(invoice, client, header)
        except RefusalError as error:
            if error.code not in (codes.TOO_MANY_QUERIES, codes.NO_DETAILS):
                raise
            used = MOST_DETAIL_QUERIES if error.code == codes.TOO_MANY_QUERIES else None
            ended: dict[str, Any] = {"trouble": error.reason, "due_at": None}
            ended |= {"detail_queries": used} if used else {}
            recording.record_answer(invoice=invoice, report=header, state=state, **ended)
            return
        if header.items is None:
            state = InvoiceState.MISMATCHED
    recording.record_answer(
        invoice=invoice, report=header, state=state, due_at=due_at, trouble=None
    )


def _with_details(invoice: Invoice, client: Client, header: Report) -> Report:
    detail = client.invoice_detail(
        invoice.number,
        invoice.issue_date,
        random=invoice.random_code,
        seller=invoice.seller,
        check=invoice.check_field,
    )
    return replace(header, items=detail.items, total=detail.total or header.total)


def _count_query(invoice: Invoice, method: methods.Method) -> None:
    """Counted before it is sent: a query whose reply is lost is used up too."""
    if method is methods.INVOICE_DETAIL:
        left = Invoice.objects.filter(pk=invoice.pk, detail_queries__lt=MOST_DETAIL_QUERIES)
        if not left.update(detail_queries=F("detail_queries") + 1):
            code = codes.TOO_MANY_QUERIES
            raise RefusalError(codes.explain(code), code=code)


def _correct(invoice: Invoice, values: dict[str, Any], by: Actor) -> None:
    note = Phrase("It was entered again.")
    if invoice.state == InvoiceState.UNVERIFIED:
        Invoice.objects.filter(pk=invoice.pk).update(**values)
        audit.record(invoice, Verb.CHANGED, by=by, note=note)
    else:
        invoice.move_to(InvoiceState.UNVERIFIED, by=by, note=note, **values)


def _typed(number: str, random_code: str) -> Receipt:
    random = random_code and parsed(
        partial(parse_digits, width=4), random_code, field="random_code"
    )
    number = parsed(invoices.parse_number, number, field="number")
    return Receipt(number=number, period="", random=random)


def _scanned(scan: str, photo: File[Any] | None) -> Receipt:
    field = "photo" if photo else "scan"
    if photo and photo.size > LARGEST_PHOTO_MEGABYTES << 20:
        reason = Phrase("A photo may be up to %(size)s MB.", size=LARGEST_PHOTO_MEGABYTES)
        raise RefusedError(reason, field=field)
    reading = photos.read(photo.read()) if photo else receipts.read(scan.encode())
    for problem in errors_in(reading.problems):
        raise RefusedError(problem.phrase, field=field)
    if len(reading.records) != 1:
        reason = Phrase(
            "Invoices found: %(n)s. Give one at a time, with its barcode or its left QR code.",
            n=len(reading.records),
        )
        raise RefusedError(reason, field=field)
    return reading.records[0]


def _checked_date(receipt: Receipt, day: date | None) -> date:
    if day is None:
        reason = Phrase("Give the date on the invoice. Only the QR code carries it.")
    elif not _FIRST_DATE <= day <= timezone.localdate():
        reason = Phrase("The invoice's date, %(day)s, is in the future or too long ago.", day=day)
    elif receipt.period not in ("", periods.period_of(day)):
        period = periods.label(receipt.period)
        reason = Phrase("The barcode is of %(period)s, and this date is not.", period=period)
    else:
        return day
    raise RefusedError(reason, field="issue_date")
