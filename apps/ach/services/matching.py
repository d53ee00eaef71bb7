"""Finding the debit that each return is about. What is not certain is left for a person."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from django.utils import timezone

from apps.ach.formats import codes
from apps.ach.formats.debits import Transfer, TransferFile
from apps.ach.formats.envelope import ANSWERS
from apps.ach.models import Debit, DebitState, Mandate, Mismatch, UnmatchedReply
from apps.ach.services import inward, settlement, unmatched
from apps.files.lines import Line
from apps.tenancy.selectors import current_bank
from apps.transport.models import IncomingFile

# Shorter than a month, so that a monthly debit has no twin.
_MISDATED_WITHIN = timedelta(days=14)


@dataclass
class Matches:
    """Each debit that the file lists, with its code, and the records that cannot be applied."""

    listed: dict[Debit, str] = field(default_factory=dict)
    strays: list[UnmatchedReply] = field(default_factory=list)


def match_returns(incoming: IncomingFile, file: TransferFile, *, lists_successes: bool) -> Matches:
    bank, found = current_bank().code, Matches()
    pairs = zip(file.lines, file.records, strict=True)
    returns = [(line, record) for line, record in pairs if not inward.is_inward(record, bank=bank)]
    days = {record.original_date for _line, record in returns}
    of_those_days = settlement.with_bills(Debit.objects.filter(sent_date__in=days))
    sent = {(d.sent_date, d.mandate.originator_id, d.sequence): d for d in of_those_days}
    unknown = []
    for line, record in returns:
        debit = sent.get((record.original_date, record.originator_id, record.original_sequence))
        code = record.return_code or (codes.PAID if lists_successes else "")
        if debit is None or record.record_type != ANSWERS:
            unknown.append((line, record))
        elif (differs := _sent_as(debit) != _echoed_in(record)) or not code:
            mismatch = Mismatch.DIFFERS if differs else Mismatch.UNCLEAR
            found.strays.append(unmatched.noted(incoming, line, record, mismatch, debit=debit))
        elif _contradicts(code, debit):
            found.strays.append(
                unmatched.about_debit(
                    incoming, debit, Mismatch.CONTRADICTS, line_number=line.number, code=code
                )
            )
        else:
            found.listed[debit] = code
    if unknown:
        found.strays += _explain(incoming, unknown, sent.values())
    return found


def _sent_as(debit: Debit) -> tuple[object, ...]:
    mandate = debit.mandate
    return debit.sequence, debit.amount, mandate.payer_account, mandate.originator_id, "SD"


def _echoed_in(record: Transfer) -> tuple[object, ...]:
    parties = record.payer_account, record.originator_id
    return record.original_sequence, record.amount, *parties, record.transfer_kind


def _contradicts(code: str, debit: Debit) -> bool:
    """A return of what was taken as paid is only late, unless a checker has undone one before."""
    if debit.state == DebitState.RETURNED:
        return code == codes.PAID or (code != debit.return_code and not debit.is_hearsay)
    return code != codes.PAID and debit.reinstatements > 0


def _explain(
    incoming: IncomingFile,
    unknown: Sequence[tuple[Line, Transfer]],
    of_those_days: Collection[Debit],
) -> list[UnmatchedReply]:
    """Narrow down whose each may be, so that it holds up no more debits than it must."""
    recent = Debit.objects.filter(
        sent_date__gte=timezone.localdate() - _MISDATED_WITHIN,
        sequence__in={record.original_sequence for _line, record in unknown},
    ).select_related("mandate")
    alike = defaultdict(list)
    for debit in recent:
        alike[_sent_as(debit)].append(debit)
    named = Mandate.objects.filter(originator_id__in={r.originator_id for _line, r in unknown})
    originators = set(named.values_list("originator_id", flat=True).distinct())
    accounts = {debit.mandate.payer_account for debit in (*of_those_days, *recent)}
    strays = []
    for line, record in unknown:
        is_near = record.originator_id in originators or record.payer_account in accounts
        match alike[_echoed_in(record)]:
            case [debit] if debit.sent_date != record.original_date:
                stray = unmatched.noted(incoming, line, record, Mismatch.MISDATED, debit=debit)
            case _:
                mismatch = Mismatch.UNKNOWN if is_near else Mismatch.FOREIGN
                stray = unmatched.noted(incoming, line, record, mismatch)
        strays.append(stray)
    return strays
