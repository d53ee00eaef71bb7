"""Other banks' debits to this bank's depositors, which are listed for core banking to apply."""

from apps.ach.formats import codes
from apps.ach.formats.debits import Transfer, TransferFile
from apps.ach.formats.envelope import ASKS
from apps.ach.models import InwardDebit, Mismatch
from apps.ach.services import unmatched
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.files.problems import errors_in
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank
from apps.transport.models import IncomingFile
from apps.vault.keys import keyed_hash

_COPIED = (
    *("transfer_kind", "transaction_code", "sequence", "originator_bank", "originator_id"),
    *("payer_bank", "payer_account", "payer_id", "amount"),
)


def is_inward(record: Transfer, *, bank: str) -> bool:
    """One of type N that is for another bank, or has a return code, may be a mistyped return."""
    is_bare = record.return_code in (None, codes.PAID) and record.original_date is None
    return record.record_type == ASKS and is_bare and record.payer_bank[:3] == bank


def list_debits(incoming: IncomingFile, file: TransferFile) -> Phrase | None:
    """Each is listed once, however often it comes. Says how many, if there are any."""
    bank = current_bank().code
    faults = {problem.line: problem.phrase for problem in errors_in(file.problems)}
    debits = [
        InwardDebit(
            file=incoming,
            received_date=file.transaction_date,
            record_key=keyed_hash("inward", *(getattr(record, name) for name in _COPIED))[:32],
            user_number=record.user_number or "",
            caution=faults.get(line.number),
            **{name: getattr(record, name) for name in _COPIED},
        )
        for line, record in zip(file.lines, file.records, strict=True)
        if is_inward(record, bank=bank)
    ]
    InwardDebit.objects.bulk_create(debits, batch_size=2000, ignore_conflicts=True)
    unread = [line.number for line in file.unread_debits]
    unmatched.queue(
        [unmatched.about_file(incoming, Mismatch.UNREADABLE, line_number=n) for n in unread]
    )
    if not (debits or unread):
        return None
    return Phrase(
        "Inward debits for core banking: %(listed)s. Unreadable: %(unread)s.",
        listed=len(debits),
        unread=len(unread),
    )


def reveal(*, debit: InwardDebit, by: Actor) -> InwardDebit:
    by.require(Permission.REVEAL)
    audit.record(debit, Verb.REVEALED, by=by)
    return debit
