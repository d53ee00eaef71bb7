"""Small schemes, bills and statements, for these tests and for those of ACH."""

from datetime import date, datetime
from itertools import count

import pypdfium2
from django.utils import timezone

from apps.approvals import services as approvals
from apps.approvals.selectors import pending_approval
from apps.collection import routes, verification
from apps.collection.models import Payment, RealAccount, VirtualAccount
from apps.collection.selectors import reconciliation
from apps.collection.services import allocations, conflicts, intake, issuing, schemes
from apps.ledger.selectors import trial_balance
from apps.operations.verification import books_balance
from apps.taiwan.dates import TAIPEI
from apps.tenancy.actors import SYSTEM
from apps.transport import inbox
from tests.background import run_tasks

REAL_ACCOUNT = "0000940000001"
OPENING = {"deposit": 100_000, "opening": -100_000}
_sequences = count(1)


def scheme_of(cast, *, merchant=None, number=REAL_ACCOUNT, **rules):
    """Company code 99123 with a reference of seven digits and a check digit, opening at 100,000."""
    account = RealAccount.objects.filter(number=number).first() or schemes.open_real_account(
        merchant=merchant or cast.merchants[0],
        number=number,
        opening_balance=100_000,
        opening_date=date(2000, 1, 1),
        by=cast.maker,
    )
    usual = {
        "name": "Fees",
        "company_code": "99123",
        "reference_length": 7,
        "check_mode": "account",
        "channels": ["atm", "internet", "counter"],
    }
    return schemes.add_scheme(real_account=account, **usual | rules, by=cast.maker)


def bill_of(scheme, amount, **terms):
    return issuing.issue_account(scheme=scheme, amount=amount, **terms, by=SYSTEM)


def pay(account, amount, **report):
    """Core banking reports a payment to a virtual account, or to a number, by API."""
    usual = {"occurred_at": timezone.now(), "sequence": next(_sequences)}
    number = getattr(account, "number", account)
    item = intake.book_line(virtual_account=number, amount=amount, **usual | report)
    if number is not account:
        account.refresh_from_db()
    return Payment.objects.get(pk=item.payment_id)


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=TAIPEI)


def line(sequence, amount, balance, *, to="9912339398893", time="091500", **fields):
    """A record of 附件三, laid out by hand."""
    day, direction = fields.get("day", "01151218"), fields.get("direction", "CR")
    summary = fields.get("summary", "轉帳").encode("cp950").ljust(12)
    head = f"{REAL_ACCOUNT}{day}{direction}{amount:+013d}00{balance:+013d}30"
    tail = f"{to[5:15]:10}{sequence:05d}8220000000000000456{to[:5] or '00000'}B009"
    return head.encode() + summary + f"{tail}{fields.get('actual_day', day)}{time}".encode()


def notice(record, serial=1, *, whole=True):
    """The notice of a record, as a sender that escapes nothing would post it."""
    account, amount = record[99:104] + record[65:75].strip(), int(record[23:36])
    moment = b"%d%s" % (int(record[108:112]) + 1911, record[112:122])
    fields = b"Data=%s,bank,%d,%s,%d,%s" % (moment[:8], serial, account, amount, moment)
    return fields + b"," + record if whole else fields


def statement(*lines):
    def side(direction):
        amounts = [int(line[23:36]) for line in lines if line[21:23] == direction]
        return f"{len(amounts):07d}  {sum(amounts):+013d}"

    total = f"{REAL_ACCOUNT}TOTAL:  DEBIT  {side(b'DB')}      CREDIT  {side(b'CR')}"
    return b"".join(record + b"\r\n" for record in (*lines, total.encode()))


def upload(content, *, name="01151218", **options):
    incoming, _ = inbox.receive(
        route=routes.STATEMENTS, name=name, content=content, options=options, by=SYSTEM
    )
    run_tasks()
    incoming.refresh_from_db()
    return incoming


def balances(on=None):
    """The ledger accounts that hold anything. A debit balance is positive."""
    return {book.code.split(":")[1]: book.balance for book in trial_balance(on=on) if book.balance}


def faults():
    """What `verify` finds wrong with the books."""
    checks = (
        books_balance,
        verification.bills_agree_with_their_entries,
        verification.real_accounts_agree_with_the_ledger,
        verification.decisions_stand,
    )
    return [fault for check in checks for fault in check()]


def approve(subject, cast):
    approvals.approve(approval=pending_approval(subject), by=cast.checker)
    subject.refresh_from_db()


def place(cast, payment, *parts, **rest):
    """A maker proposes where the money belongs, and a checker approves."""
    proposal = allocations.propose(
        payment=payment, parts=parts, reason="Asked", **rest, by=cast.maker
    )
    approve(proposal, cast)
    payment.refresh_from_db()


def decide(cast, conflict, remedy):
    conflicts.propose(conflict=conflict, remedy=remedy, reason="Asked", by=cast.maker)
    approve(conflict, cast)


def void(cast, payment):
    dispute = conflicts.dispute(payment=payment, reason="Never took place", by=cast.maker)
    approve(dispute, cast)
    return dispute


def paid_to(*accounts):
    return [VirtualAccount.objects.get(pk=account.pk).paid for account in accounts]


def agreement_on(day=date(2026, 12, 18)):
    return reconciliation.reconcile(reconciliation.accounts_on(day).get()).agreement


def text_of(pdf):
    return "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf))
