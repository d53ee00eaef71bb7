"""Taking in the platform's exports, through the inbox."""

from typing import Any

from django.core.files import File
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from apps.customers.models import Customer
from apps.declarations.operations import Repeat
from apps.einvoice.formats import exports
from apps.einvoice.routes import EXPORTS
from apps.einvoice.services import confirming, draws, recording
from apps.einvoice.services.holders import holder
from apps.files.problems import Problem, Severity
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import RefusedError
from apps.transport import inbox
from apps.transport.models import IncomingFile
from apps.transport.routes import Outcome
from apps.transport.storage import read_file

LARGEST_MEGABYTES = 32


@transaction.atomic
def upload_export(*, file: File[Any], by: Actor, **whose: Any) -> IncomingFile | Repeat:
    if file.size > LARGEST_MEGABYTES << 20:
        reason = Phrase("An export may be up to %(size)s MB.", size=LARGEST_MEGABYTES)
        raise RefusedError(reason, field="file")
    customer = str(holder(**whose, by=by).pk)
    # The inbox knows a file by its name and bytes, and here whose it is matters too.
    named = UploadedFile(file, f"{customer[-8:]}-{file.name}"[:255], size=file.size)
    return inbox.upload(EXPORTS, file=named, by=by, customer=customer)


def receive_export(*, file: File[Any], by: Actor, **whose: Any) -> tuple[IncomingFile, bool]:
    """Also says whether the file is new."""
    found = upload_export(file=file, by=by, **whose)
    return (found.record, False) if isinstance(found, Repeat) else (found, True)


def apply_export(incoming: IncomingFile) -> Outcome:
    reading = exports.read(read_file(incoming.file))
    reading.require_sound()
    if (customer := Customer.objects.filter(pk=incoming.options["customer"]).first()) is None:
        raise RefusedError(Phrase("The customer whom this file was for has been erased."))
    recorded = recording.record_reports(customer_id=customer.pk, reports=reading.records)
    draws.fetch_missing.enqueue()
    confirming.confirm_what_is_due.enqueue()
    doubts = [
        Phrase(
            "%(number)s of %(day)s is stored apart, though hidden digits may make it one that is "
            "held already. Compare that day's invoices, and remove any double.",
            number=report.number,
            day=report.date,
        )
        for report in recorded.ambiguous
    ]
    summary = Phrase(
        "New invoices: %(new)s. Updated: %(changed)s. Known already: %(known)s.",
        new=recorded.new,
        changed=recorded.changed,
        known=len(recorded.known_ids) - recorded.changed,
    )
    warnings = [Problem("masked", doubt, severity=Severity.WARNING) for doubt in doubts]
    return Outcome(summary, [*reading.problems, *warnings])
