"""Applying a file's returns. Silence means paid only where it is certainly the batch's answer."""

from collections.abc import Iterator, Mapping
from datetime import date
from uuid import UUID

from django.db.models import Q

from apps.ach.events import DebitEvent
from apps.ach.formats import codes
from apps.ach.formats.debits import RETURNS, TransferFile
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
from apps.ach.selectors.batches import UNEXPLAINED, unexplained_returns
from apps.ach.selectors.returns import disputes
from apps.ach.services import batches, reinstating, settlement, unmatched
from apps.ach.services.matching import Matches, match_returns
from apps.ach.services.reference import bank_settings
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.files.problems import Problem, Severity
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.transport import webhooks
from apps.transport.models import IncomingFile
from apps.transport.routes import Outcome

_NOT_KNOWN_GONE = (BatchState.APPROVED, BatchState.WITHDRAWN)
_NEEDS_A_CHECKER = Phrase(
    "Debits that this file does not list were not settled, because it cannot be tied to their "
    "batch for certain. Check with the clearing house, then confirm the batch's settlement."
)


def apply_returns(incoming: IncomingFile, file: TransferFile) -> Outcome:
    lists_successes = bank_settings().lists_successes
    found = match_returns(incoming, file, lists_successes=lists_successes)
    unmatched.queue([*found.strays, *_answers_to_withdrawn_files(incoming, file, found)])
    listed, note = found.listed, Phrase.verbatim(incoming.file.name)
    paid = [d for d, code in listed.items() if code == codes.PAID and d.state == DebitState.SENT]
    failed = {debit: code for debit, code in listed.items() if code != codes.PAID}
    returned = {d: code for d, code in failed.items() if d.state != DebitState.RETURNED}
    confirmed = {debit: code for debit, code in failed.items() if debit.is_hearsay}
    unlisted: list[Debit] = []
    in_doubt, left_out = False, []
    # Whatever the setting says, a file that lists some successes says nothing by its silence.
    if not (lists_successes or codes.PAID in _codes_in(found)):
        unlisted, in_doubt = _unlisted(file, found)
        left_out = _left_out(incoming, file, found)
    unmatched.queue(left_out)
    settlement.book(paid=[*paid, *unlisted], returned=returned, note=note, by=SYSTEM)
    _confirm(confirmed, by_file=note)
    settlement.end_what_returns_end(returned | confirmed)
    batches.note_answered({debit.batch_id for debit in (*listed, *unlisted)})
    summary = Phrase(
        "Debits paid: %(paid)s. Returned: %(returned)s. Unmatched: %(unmatched)s.",
        paid=len(paid) + len(unlisted),
        returned=len(returned),
        unmatched=len(found.strays) + len(left_out),
    )
    doubt = Problem("unsettled", _NEEDS_A_CHECKER, severity=Severity.WARNING)
    return Outcome(summary, [*file.problems, doubt] if in_doubt else file.problems)


def _codes_in(found: Matches) -> set[str]:
    return {*found.listed.values(), *(stray.code for stray in found.strays)}


def _refused_by_banks(found: Matches) -> list[Debit]:
    """The clearing house exports what it could not process before any bank has answered."""
    return [debit for debit, code in found.listed.items() if code != codes.NEVER_EXCHANGED]


def _is_empty(file: TransferFile) -> bool:
    return file.kind == RETURNS and not (file.records or file.unread_debits)


def _answered_day(file: TransferFile, found: Matches) -> date | None:
    """A late return of an earlier day does not make the file that day's answer."""
    days = {debit.sent_date for debit in _refused_by_banks(found)}
    return file.previous_date or (days.pop() if len(days) == 1 else None)


def _unlisted(file: TransferFile, found: Matches) -> tuple[list[Debit], bool]:
    """The debits that the file's silence settles, and whether any others are left in doubt."""
    days = {file.previous_date, *(debit.sent_date for debit in found.listed)} - {None}
    waiting = Debit.objects.filter(state=DebitState.SENT, sent_date__in=days)
    silent = [debit for debit in settlement.with_bills(waiting) if debit not in found.listed]
    # One that a faulty return once pointed at may well have been returned.
    disputed = set(UnmatchedReply.objects.filter(debit__in=waiting).values_list("debit", flat=True))
    tied = _tied_batches(file, found)
    settled = [debit for debit in silent if debit.batch_id in tied and debit.pk not in disputed]
    return settled, len(settled) < len(silent)


def _tied_batches(file: TransferFile, found: Matches) -> set[UUID]:
    """Those of its day that a bank returns a debit of. An empty file answers a day's sole batch."""
    # An ACHP01 holds one bank's returns, and not the day's.
    if file.kind != RETURNS or (day := _answered_day(file, found)) is None:
        return set()
    # Even one that was looked into before shows that this file is not sound.
    if any(stray.mismatch in UNEXPLAINED for stray in found.strays):
        return set()
    of_the_day = Batch.objects.filter(kind=BatchKind.DEBITS, transaction_date=day)
    sent = list(of_the_day.exclude(state=BatchState.WITHDRAWN).select_related("file"))
    if _is_empty(file):
        tied = sent if len(sent) == 1 and sent[0].state != BatchState.APPROVED else []
    else:
        answered = {debit.batch_id for debit in _refused_by_banks(found)}
        tied = [batch for batch in sent if batch.pk in answered]
    return {batch.pk for batch in tied if not unexplained_returns(batch).exists()}


def _left_out(incoming: IncomingFile, file: TransferFile, found: Matches) -> list[UnmatchedReply]:
    """Returns that staff recorded, and that a file of the banks' returns for their day lacks."""
    refused = _refused_by_banks(found)
    if found.listed and not (refused or found.strays):
        return []  # Only what was never exchanged.
    days = {file.previous_date, *(debit.sent_date for debit in refused)} - {None}
    return [
        unmatched.about_debit(incoming, debit, Mismatch.LEFT_OUT)
        for debit in Debit.objects.filter(is_hearsay=True, sent_date__in=days)
        if debit not in found.listed
    ]


def _confirm(returned: Mapping[Debit, str], *, by_file: Phrase) -> None:
    """The file bears out what staff recorded, and its code replaces theirs."""
    note = Phrase("The return is confirmed by %(file)s.", file=by_file)
    recoded = {d.pk: d.merchant_id for d, code in returned.items() if code != d.return_code}
    for debit, code in returned.items():
        if debit.pk in recoded:
            audit.update(debit, by=SYSTEM, return_code=code)
        is_cleared = debit.is_cleared and debit.pk not in recoded
        Debit.objects.filter(pk=debit.pk).update(is_hearsay=False, is_cleared=is_cleared)
        audit.record(debit, Verb.NOTED, by=SYSTEM, note=note)
        reinstating.drop_proposal(debit)
    if recoded:
        webhooks.publish_all(DebitEvent.RETURNED, Debit, recoded)
    answered = disputes().filter(debit__in=list(returned), mismatch=Mismatch.LEFT_OUT)
    ids = list(answered.values_list("pk", flat=True))
    UnmatchedReply.move_all(ids, UnmatchedState.CLOSED, by=SYSTEM, note=note)


def _answers_to_withdrawn_files(
    incoming: IncomingFile, file: TransferFile, found: Matches
) -> Iterator[UnmatchedReply]:
    """If a file went after all, none of its debits may go again."""
    numbers = [(stray.key_date, stray.sequence or 0) for stray in found.strays]
    of_debits = Batch.objects.filter(kind=BatchKind.DEBITS)
    days = Q(transaction_date__in={file.previous_date, *(day for day, _n in numbers)})
    for batch in of_debits.filter(days, state=BatchState.WITHDRAWN):
        day, last = batch.transaction_date, batch.last_sequence
        gone = of_debits.filter(transaction_date=day).exclude(state__in=_NOT_KNOWN_GONE)
        is_named = any(on == day and last - batch.count < n <= last for on, n in numbers)
        if is_named or (_is_empty(file) and not gone.exists()):
            for debit in Debit.objects.filter(doubtful_batches__contains=[batch.pk]):
                yield unmatched.about_debit(incoming, debit, Mismatch.WITHDRAWN)
