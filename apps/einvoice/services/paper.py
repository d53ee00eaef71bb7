"""Paper invoices: taking them in, to be verified against the platform by `confirming`."""

from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any
from uuid import UUID

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.einvoice.formats import invoices, periods, photos, receipts
from apps.einvoice.formats.receipts import Receipt
from apps.einvoice.models import Invoice, InvoiceState, Source
from apps.einvoice.services import confirming, draws, prizes, recording
from apps.einvoice.services.holders import holder
from apps.files.problems import errors_in
from apps.taiwan.language import Phrase
from apps.taiwan.typed import parse_digits
from apps.tenancy.actors import Actor
from apps.tenancy.background import bank_task
from apps.tenancy.refusals import RefusedError, conflict_if, parsed

LARGEST_PHOTO_MEGABYTES = 20

_FIRST_DATE = date(2006, 1, 1)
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
    elif _needs_proof(invoice):
        _correct(invoice, values, by)
    else:
        return invoice
    if receipt.items:
        recording.replace_items(invoice, receipt.items)
    prizes.judge(Invoice.objects.filter(pk=invoice.pk))
    verify.enqueue(invoice.pk)
    if invoice.draw_date <= timezone.localdate():
        draws.fetch_missing.enqueue()
    return Invoice.objects.get(pk=invoice.pk)


def why_not_verifiable(invoice: Invoice) -> Phrase | None:
    if invoice.source != Source.PAPER:
        return Phrase("Only a paper invoice is verified by itself.")
    return None


@transaction.atomic
def verify_again(*, invoice: Invoice) -> None:
    conflict_if(why_not_verifiable(invoice))
    invoice.due_at = timezone.now()
    Invoice.objects.filter(pk=invoice.pk).update(due_at=invoice.due_at)
    verify.enqueue(invoice.pk)


def why_not_removable(invoice: Invoice) -> Phrase | None:
    if invoice.carrier_id:
        return Phrase("A carrier's invoice goes only with its carrier.")
    return None


@transaction.atomic
def remove_invoice(*, invoice: Invoice, by: Actor) -> None:
    conflict_if(why_not_removable(invoice))
    prizes.lock_invoices()
    audit.record(invoice, Verb.REMOVED, by=by)
    row = Invoice.objects.filter(pk=invoice.pk)
    prizes.pass_on(row)
    row.delete()


@bank_task
def verify(invoice_id: UUID) -> None:
    confirming.confirm(invoice_id)


@bank_task
def verify_what_is_due() -> None:
    """The released name of `confirm_what_is_due`."""
    confirming.confirm_what_is_due()


def _needs_proof(invoice: Invoice) -> bool:
    """An export's invoice becomes paper only to prove a win: it may yet have a cloud prize."""
    if invoice.source == Source.EXPORT:
        return bool(invoice.may_have_won or invoice.prize)
    return invoice.source == Source.PAPER and (invoice.state in _UNPROVED or invoice.awaits_details)


def _correct(invoice: Invoice, values: dict[str, Any], by: Actor) -> None:
    note = Phrase("It was entered again.")
    # The usual currency is no news: a number that is typed says nothing of it.
    values = {name: v for name, v in values.items() if v not in (None, "", invoices.NT_DOLLARS)}
    values |= {"source": Source.PAPER, "has_details": False}
    if invoice.can_move_to(InvoiceState.UNVERIFIED):
        invoice.move_to(InvoiceState.UNVERIFIED, by=by, note=note, **values)
    else:
        Invoice.objects.filter(pk=invoice.pk).update(**values)
        audit.record(invoice, Verb.CHANGED, by=by, note=note)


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
