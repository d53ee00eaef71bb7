"""The queue of replies and returns that could not be applied."""

from collections.abc import Sequence

from apps.ach.formats.authorisations import Authorisation
from apps.ach.formats.debits import Transfer
from apps.ach.models import Entry, Mismatch, UnmatchedReply, UnmatchedState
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


def queue(replies: Sequence[UnmatchedReply]) -> None:
    """One that comes again is not queued again."""
    UnmatchedReply.objects.bulk_create(replies, batch_size=2000, ignore_conflicts=True)


def close(*, reply: UnmatchedReply, reason: str, by: Actor) -> None:
    reply.move_to(UnmatchedState.CLOSED, by=by, note=Phrase.verbatim(reason))
