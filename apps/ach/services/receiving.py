"""A file from the clearing house. Each record is taken by its own type, whatever it is named."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from apps.ach.formats import authorisations, debits
from apps.ach.formats.envelope import ANSWERS, ASKS, RULE, is_mended_by, kind_of
from apps.ach.models import Mismatch, UnmatchedReply, UnmatchedState
from apps.ach.services import inward, unmatched
from apps.ach.services.entries import take_turn
from apps.ach.services.replies import apply_replies
from apps.ach.services.returns import apply_returns
from apps.ach.services.verifications import take_requests
from apps.files.problems import Severity, UnsoundFileError, errors_in
from apps.files.reading import Reading
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import RefusedError
from apps.tenancy.selectors import current_bank
from apps.transport.models import IncomingFile
from apps.transport.routes import Outcome
from apps.transport.storage import read_file

_OF_MANDATES = (authorisations.REQUESTS, authorisations.REPLIES)
_OF_DEBITS = (debits.DEBITS, debits.RETURNS)


def apply_file(incoming: IncomingFile) -> Outcome:
    """Nothing is applied of a file that is not whole. A record that breaks a rule waits alone."""
    data = read_file(incoming.file)
    if (kind := kind_of(data)) in _OF_DEBITS:
        outcome = _apply_transfers(incoming, debits.read(data), data)
    elif kind in _OF_MANDATES:
        outcome = _apply_authorisations(incoming, authorisations.read(data))
    else:
        raise RefusedError(Phrase("Expected an ACHP02, an ACHR02 or an ACHR01 file."))
    warnings = [replace(problem, severity=Severity.WARNING) for problem in outcome.warnings]
    return Outcome(outcome.summary, warnings)


def note_rejection(incoming: IncomingFile) -> None:
    """Until it is looked into, or comes whole, it may hold the return of any debit."""
    if incoming.file.erased_at or kind_of(read_file(incoming.file)) not in _OF_MANDATES:
        take_turn()
        unmatched.queue([unmatched.about_file(incoming, Mismatch.REJECTED)])


def _apply_authorisations(
    incoming: IncomingFile, file: authorisations.AuthorisationFile
) -> Outcome:
    _require_whole(file)
    take_turn()
    usual = ASKS if file.kind == authorisations.REQUESTS else ANSWERS
    types = {record.record_type for record in file.records} or {usual}
    steps = {ANSWERS: apply_replies, ASKS: take_requests}
    summaries = [step(incoming, file).summary for of, step in steps.items() if of in types]
    return Outcome(_joined(summaries), file.problems)


def _apply_transfers(incoming: IncomingFile, file: debits.TransferFile, data: bytes) -> Outcome:
    bank = current_bank().code
    pairs = zip(file.lines, file.records, strict=True)
    theirs = [line for line, record in pairs if inward.is_inward(record, bank=bank)]
    _require_whole(file, but_for={line.number for line in (*theirs, *file.unread_debits)})
    if file.kind == debits.DEBITS and file.sender[:3] == bank:
        raise RefusedError(Phrase("This file is this bank's own, not another's."))
    is_passed_on = file.kind == debits.DEBITS and file.receiver == debits.CLEARING_HOUSE
    if file.receiver[:3] != bank and not is_passed_on:
        raise RefusedError(Phrase("This file is for bank %(code)s.", code=file.receiver))
    take_turn()
    _close_damaged_copies(incoming, data)
    returns = apply_returns(incoming, file)
    return Outcome(_joined([returns.summary, inward.list_debits(incoming, file)]), returns.warnings)


def _require_whole(file: Reading[Any], *, but_for: Collection[int] = ()) -> None:
    if any(each.code != RULE and each.line not in but_for for each in errors_in(file.problems)):
        raise UnsoundFileError(file.problems)


def _close_damaged_copies(incoming: IncomingFile, data: bytes) -> None:
    rejected = UnmatchedReply.objects.filter(
        mismatch=Mismatch.REJECTED, state=UnmatchedState.OPEN, file__file__erased_at=None
    )
    for each in rejected.select_related("file__file"):
        if is_mended_by(read_file(each.file.file), data):
            note = Phrase("It has come whole, as %(file)s.", file=incoming.file.name)
            each.move_to(UnmatchedState.CLOSED, by=SYSTEM, note=note)


def _joined(summaries: Sequence[Phrase | None]) -> Phrase:
    first, *others = filter(None, summaries)
    return Phrase("%(first)s %(second)s", first=first, second=others[0]) if others else first
