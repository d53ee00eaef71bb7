"""Mandates and debits at each stage, and the clearing house's files laid out by hand."""

from contextlib import contextmanager
from itertools import count

from django.db import transaction

from apps.ach.models import Batch
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.services import batches, debits, mandates
from apps.approvals.selectors import pending_approval
from apps.approvals.services import approve
from apps.collection.models import Scheme
from apps.collection.selectors.calendar import current_booking_date
from apps.sandbox import wiring
from apps.taiwan.dates import format_roc
from apps.tenancy.actors import SYSTEM
from apps.transport import inbox
from apps.transport.storage import read_file
from tests.background import run_tasks
from tests.collection.books import bill_of, scheme_of

PAYER = {
    "payer_id": "A123456789",
    "payer_bank": "0040037",
    "payer_account": "1234567890",
    "transaction_code": "530",
    "user_number": "U0001",
}
_names = count(1)


def enter(cast, **typed):
    usual = {"merchant": cast.merchants[0], "payer_name": "王小明", **PAYER}
    return mandates.enter_mandate(**usual | typed, by=cast.maker)


def approved(cast, batch):
    approve(approval=pending_approval(batch), by=cast.checker)
    return Batch.objects.get(pk=batch.pk)


def released(cast, kind="ACHP02"):
    """Gathered and approved. Unless the test connects the sandbox, it waits to be sent by hand."""
    wiring.connect(CLEARING_HOUSE, protocol="by_hand")
    return approved(cast, batches.gather(kind=kind, by=cast.maker))


def sent(cast, kind="ACHP02"):
    batch = released(cast, kind)
    if batch.file:
        batches.mark_sent_by_hand(batch=batch, reason="Uploaded", by=cast.maker)
    return batch


def lines_of(batch):
    return read_file(batch.file).split(b"\r\n")[1:-2]


def put(line, position, text):
    return line[: position - 1] + text + line[position - 1 + len(text) :]


def receive(content):
    name = f"file-{next(_names)}"
    incoming, _ = inbox.receive(route=CLEARING_HOUSE, name=name, content=content, by=SYSTEM)
    run_tasks()
    incoming.refresh_from_db()
    return incoming


def today():
    return format_roc(current_booking_date()).encode()


def authorisation_file(kind, lines, day=None):
    header, trailer = b"BOF" + kind + (day or today()) + b"0040037V10", b"EOF%08d" % len(lines)
    return b"".join(line.ljust(220) + b"\r\n" for line in (header, *lines, trailer))


def reply(lines, codes):
    answered = [put(x, 129, b"R" + c.encode()) for x, c in zip(lines, codes, strict=True)]
    return receive(authorisation_file(b"ACHR02", answered))


def answered(cast, codes):
    return reply(lines_of(sent(cast)), codes)


def active(cast, **typed):
    mandate = enter(cast, **typed)
    answered(cast, "0")
    return fresh(mandate)


def their_line(action, *, sequence=1, code="530", originator="00000103", user="U0001", made=None):
    """From bank 004 to ours, about the payer in `PAYER`."""
    head = f"{sequence:06d}{code}{originator:10}99000140000001234567890A123456789{user:20}{action}"
    return (head.encode() + (made or today()) + b"0040037" + b"THEIR NOTE".ljust(40) + b"N").ljust(
        220
    )


def ask(*lines, day=None):
    return receive(authorisation_file(b"ACHP02", lines, day))


def debit_of(cast, mandate, amount=1500, **terms):
    bill = bill_of(Scheme.objects.first() or scheme_of(cast), amount)
    return debits.request_debit(mandate=mandate, bill=bill, **terms, by=cast.maker)


def their_debit(sequence=1):
    """Bank 004's insurer debits NT$900 from our depositor's account 1234567890."""
    sides = b"0040037" + b"77".zfill(16) + b"9900014" + b"1234567890".zfill(16)
    terms = b"0000000900  B00000504  A123456789".ljust(56)
    return b"NSD704%08d" % sequence + sides + terms + b"POLICY1"


def returned(line, code, day=None):
    swapped = b"R" + line[1:14] + line[37:60] + line[14:37] + line[60:]
    return put(put(swapped, 71, code.encode()), 100, (day or today()) + line[6:14] + b"B")


def return_file(*lines, day=None, bank=b"9900014"):
    total = sum(int(line[60:70]) for line in lines)
    header = b"BOFACHR01" + today() + b"0900009990250" + bank + b"V10"
    sums = b"%08d%016d" % (len(lines), total)
    trailer = b"EOFACHR01" + today() + b"9990250" + bank + sums + (day or today())
    return b"".join(line.ljust(250) + b"\r\n" for line in (header, *lines, trailer))


def states(*rows):
    return [fresh(row).state for row in rows]


def fresh(row):
    return type(row).objects.get(pk=row.pk)


@contextmanager
def undone():
    """For trying several things on one costly set-up."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
