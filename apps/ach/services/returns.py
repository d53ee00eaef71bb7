"""Applying an ACHR01. Silence means paid only where the file is certainly the batch's answer."""

from collections.abc import Collection
from uuid import UUID

from apps.ach.formats import codes
from apps.ach.formats.debits import Transfer, TransferFile
from apps.ach.models import (
    Batch,
    BatchKind,
    BatchState,
    Debit,
    DebitState,
    Mismatch,
    UnmatchedReply,
    UnmatchedState,
)
from apps.ach.services import batches, settlement, unmatched
from apps.ach.services.reference import bank_settings
from apps.files.problems import Problem, Severity
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import RefusedError
from apps.tenancy.selectors import current_bank
from apps.transport.models import IncomingFile
from apps.transport.routes import Outcome

_NEEDS_A_CHECKER = Phrase(
    "Debits that this file does not list were not settled, because it cannot be tied to their "
    "batch for certain. Check with the clearing house, then confirm the batch's settlement."
)


def apply_returns(incoming: IncomingFile, file: TransferFile) -> Outcome:
    if file.receiver[:3] != current_bank().code:
        raise RefusedError(Phrase("This file is for bank %(code)s.", code=file.receiver))
    lists_successes = bank_settings().lists_successes
    days = {record.original_date for record in file.records}
    of_those_days = settlement.with_bills(Debit.objects.filter(sent_date__in=days))
    sent = {(debit.sent_date, debit.sequence): debit for debit in of_those_days}
    listed, strays = {}, []
    for line, record in zip(file.lines, file.records, strict=True):
        debit = sent.get((record.original_date, record.original_sequence))
        code = record.return_code or (codes.PAID if lists_successes else "")
        if debit is None:
            strays.append(unmatched.noted(incoming, line, record, Mismatch.UNKNOWN))
        elif mismatch := _mismatch(record, code, debit) or (
            debit in listed and Mismatch.CONTRADICTS
        ):
            strays.append(unmatched.noted(incoming, line, record, mismatch, debit=debit))
        else:
            listed[debit] = code
    unmatched.queue(strays)
    paid = [d for d, code in listed.items() if code == codes.PAID and d.state == DebitState.SENT]
    returned = {
        d: code
        for d, code in listed.items()
        if code != codes.PAID and d.state != DebitState.RETURNED
    }
    unlisted, in_doubt = ([], False) if lists_successes else _unlisted(file, listed, bool(strays))
    note = Phrase.verbatim(incoming.file.name)
    settlement.book(paid=[*paid, *unlisted], returned=returned, note=note, by=SYSTEM)
    batches.note_answered({debit.batch_id for debit in (*listed, *unlisted)})
    summary = Phrase(
        "Debits paid: %(paid)s. Returned: %(returned)s. Unmatched: %(unmatched)s.",
        paid=len(paid) + len(unlisted),
        returned=len(returned),
        unmatched=len(strays),
    )
    doubt = Problem("unsettled", _NEEDS_A_CHECKER, severity=Severity.WARNING)
    return Outcome(summary, [*file.problems, doubt] if in_doubt else file.problems)


def _mismatch(record: Transfer, code: str, debit: Debit) -> Mismatch | None:
    mandate = debit.mandate
    ours = (debit.amount, mandate.payer_account, mandate.originator_id, "SD")
    if ours != (record.amount, record.payer_account, record.originator_id, record.transfer_kind):
        return Mismatch.DIFFERS
    if not code:
        return Mismatch.UNCLEAR
    if debit.state == DebitState.RETURNED and code != debit.return_code:
        return Mismatch.CONTRADICTS
    return None


def _unlisted(
    file: TransferFile, listed: Collection[Debit], has_strays: bool
) -> tuple[list[Debit], bool]:
    """The debits that the file's silence settles, and whether any others are left in doubt."""
    answered_days = {file.previous_date, *(debit.sent_date for debit in listed)} - {None}
    # A return that matched nothing may be that of any debit which is not listed.
    strays = UnmatchedReply.objects.filter(is_return=True, state=UnmatchedState.OPEN)
    is_verified = len(answered_days) == 1 and not has_strays and not strays.exists()
    # Whatever the setting says, a file that lists some successes says nothing by its silence.
    lists_successes = any(record.return_code == codes.PAID for record in file.records)
    tied = _tied_batches(file, listed) if is_verified and not lists_successes else set()
    waiting = Debit.objects.filter(state=DebitState.SENT, sent_date__in=answered_days)
    silent = [debit for debit in settlement.with_bills(waiting) if debit not in listed]
    # One that a faulty return once pointed at may well have been returned.
    disputed = set(UnmatchedReply.objects.filter(debit__in=waiting).values_list("debit", flat=True))
    settled = [debit for debit in silent if debit.batch_id in tied and debit.pk not in disputed]
    return settled, len(settled) < len(silent)


def _tied_batches(file: TransferFile, listed: Collection[Debit]) -> set[UUID | None]:
    """Those that it lists a debit of. A file with no records can answer only a day's sole batch."""
    if file.records:
        return {debit.batch_id for debit in listed}
    of_the_day = Batch.objects.filter(kind=BatchKind.DEBITS, transaction_date=file.previous_date)
    sent = list(of_the_day.exclude(state=BatchState.WITHDRAWN))
    has_arrived = len(sent) == 1 and sent[0].state != BatchState.APPROVED
    return {sent[0].pk} if has_arrived else set()
