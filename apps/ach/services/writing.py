"""Making a batch's file. Each entry is checked once more, and what would be refused stays out."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from itertools import count
from typing import NamedTuple
from uuid import UUID

from django.db.models import Max
from django.utils import timezone

from apps.ach.formats import authorisations, debits, field_rules
from apps.ach.formats.authorisations import Authorisation
from apps.ach.formats.debits import Transfer
from apps.ach.models import Batch, BatchKind, Debit, Request
from apps.ach.selectors.batches import entries_of
from apps.ach.selectors.mandates import being_cancelled
from apps.ach.selectors.returns import DISPUTED, barred, bars_to, explain_bar, for_a_disputed_bill
from apps.ach.selectors.timetable import timetable
from apps.ach.services import outcomes
from apps.ach.services.debits import objection_to, stop
from apps.ach.services.entries import number_all
from apps.ach.services.reference import bank_settings
from apps.audit import services as audit
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.selectors import current_bank


class Written(NamedTuple):
    content: bytes
    last_sequence: int = 0


def write_requests(batch: Batch, day: date) -> Written:
    launch, earliest = bank_settings().launch_limits, field_rules.earliest_made_date(day)
    requests: list[Request] = list(entries_of(batch))
    # A record key holds the date made, so one that waited may meet an earlier day's numbers.
    used = Request.objects.filter(made_date__in={request.made_date for request in requests})
    taken = set(used.exclude(sequence=None).values_list("made_date", "sequence"))
    numbers, records, unfit = _numbers_of(batch, day), {}, defaultdict(list)
    for request in requests:
        record = request.record
        if record.made_date < earliest:
            unfit[field_rules.too_old(earliest)].append(request)
        elif launch and _is_too_wide(record):
            unfit[Phrase("The account or the note is too long for the launch limits.")].append(
                request
            )
        else:
            sequence = next(n for n in numbers if (record.made_date, n) not in taken)
            blanked = record._replace(end_date=None, bank_note=None) if launch else record
            records[request.pk] = blanked._replace(sequence=sequence)
    for reason, stopped in unfit.items():
        outcomes.refuse(stopped, note=reason, reason=reason, batch=None, by=SYSTEM)
    sequences = {pk: record.sequence for pk, record in records.items()}
    number_all(entries_of(batch), sequences)
    content = authorisations.write_requests(
        list(records.values()), transaction_date=day, sender=current_bank().branch_code
    )
    return Written(content, max(sequences.values(), default=0))


def write_replies(batch: Batch, day: date) -> Written:
    lines = [
        authorisations.reply_to(e.line.encode(), e.reply_code, account_nature=e.account_nature)
        for e in entries_of(batch)
    ]
    sender = current_bank().branch_code
    kind = authorisations.REPLIES if bank_settings().replies_as_achr02 else authorisations.REQUESTS
    content = authorisations.write_replies(lines, transaction_date=day, sender=sender, kind=kind)
    return Written(content)


def write_debits(batch: Batch, day: date) -> Written:
    bank, numbers = current_bank().branch_code, _numbers_of(batch, day)
    ending = set(being_cancelled().values_list("mandate_id", flat=True))
    on, barred_by_returns = timetable().debit_date(day), _barred_in(batch)
    transfers, unfit = {}, defaultdict(list)
    for debit in entries_of(batch).select_related("merchant", "mandate", "bill__real_account"):
        # A bill that was paid in part meanwhile is debited for the rest.
        if 0 < debit.bill.outstanding < debit.amount:
            audit.update(debit, by=SYSTEM, amount=debit.bill.outstanding)
        found = objection_to(debit, on=on, is_being_cancelled=debit.mandate_id in ending)
        if why := debit.reason or (found.reason if found else barred_by_returns.get(debit.pk)):
            unfit[why].append(debit.pk)
        else:
            transfers[debit.pk] = _transfer(debit, sequence=next(numbers), bank=bank)
    for reason, ids in unfit.items():
        stop(ids, reason=reason)
    sequences = {pk: transfer.sequence for pk, transfer in transfers.items()}
    number_all(entries_of(batch), sequences)
    content = debits.write(
        debits.DEBITS,
        list(transfers.values()),
        bank=bank,
        transaction_date=day,
        made_time=timezone.localtime().time(),
    )
    return Written(content, max(sequences.values(), default=0))


WRITERS: dict[str, Callable[[Batch, date], Written]] = {
    BatchKind.REQUESTS: write_requests,
    BatchKind.REPLIES: write_replies,
    BatchKind.DEBITS: write_debits,
}


def _numbers_of(batch: Batch, day: date) -> Iterator[int]:
    """A day's numbers run on through all of its files."""
    earlier = Batch.objects.filter(kind=batch.kind, transaction_date=day)
    return count(earlier.aggregate(last=Max("last_sequence", default=0))["last"] + 1)


def _barred_in(batch: Batch) -> dict[UUID, Phrase]:
    entries = Debit.objects.filter(batch=batch)
    disputed = entries.filter(for_a_disputed_bill()).values_list("pk", flat=True)
    return dict.fromkeys(disputed, DISPUTED) | {
        debit.pk: explain_bar(bars_to(mandate=debit.mandate_id, bill=debit.bill_id).latest("id"))
        for debit in entries.filter(barred())
    }


def _is_too_wide(record: Authorisation) -> bool:
    account, note = field_rules.widths(launch_limits=True)
    return len(record.payer_account.lstrip("0")) > account or len(record.note or "") > note


def _transfer(debit: Debit, *, sequence: int, bank: str) -> Transfer:
    mandate = debit.mandate
    return Transfer(
        transaction_code=mandate.transaction_code,
        sequence=sequence,
        originator_bank=bank,
        originator_account=debit.bill.real_account.number.zfill(field_rules.ACCOUNT_WIDTH),
        originator_id=mandate.originator_id,
        payer_bank=mandate.payer_bank,
        payer_account=mandate.payer_account,
        payer_id=mandate.payer_id,
        user_number=mandate.user_number,
        amount=debit.amount,
        note=mandate.note or None,
    )
