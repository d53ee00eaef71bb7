"""The queue of replies and returns that could not be applied."""

from collections.abc import Sequence

from django.db import transaction

from apps.ach.formats.authorisations import Authorisation
from apps.ach.formats.debits import Transfer
from apps.ach.models import Debit, Entry, Mismatch, UnmatchedReply, UnmatchedState
from apps.ach.services.entries import take_turn
from apps.files.lines import Line
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.transport.models import IncomingFile
from apps.vault.keys import keyed_hash


def noted(
    file: IncomingFile,
    line: Line,
    record: Authorisation | Transfer,
    mismatch: Mismatch,
    **sent: Entry,
) -> UnmatchedReply:
    """`sent` is the request or the debit that has the record's key."""
    if isinstance(record, Transfer):
        day, sequence, code = record.original_date, record.original_sequence, record.return_code
    else:
        day, sequence, code = record.made_date, record.sequence, record.reply_code
    return UnmatchedReply(
        file=file,
        line_number=line.number,
        identity=keyed_hash("unmatched", line.data.rstrip().hex()),
        mismatch=mismatch,
        is_return=isinstance(record, Transfer),
        key_date=day,
        sequence=sequence,
        code=code or "",
        **sent,
    )


def about_debit(
    file: IncomingFile, debit: Debit, mismatch: Mismatch, *, line_number: int = 1, code: str = ""
) -> UnmatchedReply:
    """Queued once for each outcome that the debit has had, however many files say it."""
    occasion = debit.reinstatements, debit.return_code, len(debit.doubtful_batches)
    return UnmatchedReply(
        file=file,
        line_number=line_number,
        identity=keyed_hash("unmatched", mismatch, debit.pk, code, *occasion),
        mismatch=mismatch,
        is_return=True,
        key_date=debit.sent_date,
        sequence=debit.sequence,
        code=code,
        debit=debit,
    )


def about_file(file: IncomingFile, mismatch: Mismatch, *, line_number: int = 1) -> UnmatchedReply:
    return UnmatchedReply(
        file=file,
        line_number=line_number,
        identity=f"{mismatch}:{file.pk}:{line_number}",
        mismatch=mismatch,
        is_return=mismatch == Mismatch.REJECTED,
    )


def queue(replies: Sequence[UnmatchedReply]) -> None:
    """One that comes again is not queued again."""
    UnmatchedReply.objects.bulk_create(replies, batch_size=2000, ignore_conflicts=True)


@transaction.atomic
def close(*, reply: UnmatchedReply, reason: str, by: Actor) -> None:
    """What is recorded stands."""
    take_turn()
    reply.move_to(UnmatchedState.CLOSED, by=by, note=Phrase.verbatim(reason))
