"""The messages that merchants get, and the statements and slips that they ask for."""

from dataclasses import replace
from datetime import date
from typing import IO

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection import documents
from apps.collection.formats import notices
from apps.collection.formats import statements as statement_format
from apps.collection.formats.notices import Notice
from apps.collection.models import Payment, RealAccount, VirtualAccount
from apps.collection.routes import FAX
from apps.collection.selectors import statements
from apps.collection.services import announcements
from apps.taiwan.dates import format_roc
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank
from apps.transport import outbox
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import Message
from apps.transport.selectors import endpoint_for
from apps.transport.storage import read_file, store_file

MOST_PRINTED_LINES = 20_000
_FORM, _PDF = "application/x-www-form-urlencoded", "application/pdf"
_CHANNEL = "銀行"
_NOBODY = "0" * 13


def retract(payment: Payment) -> None:
    """A merchant that had the notice of a voided payment gets another, for the opposite amount."""
    announcements.announce(payment)


def compose_notice(delivery: Delivery) -> Message:
    payment = Payment.objects.select_related("virtual_account").get(pk=delivery.subject_id)
    account = payment.virtual_account or VirtualAccount.objects.get(Q(key=payment.account_key))
    is_retraction = delivery.name == announcements.VOIDED
    has_line = payment.balance is not None and not is_retraction
    is_first = not is_retraction and announcements.is_the_first(delivery)
    notice = Notice(
        notice_date=timezone.localdate(payment.occurred_at),
        channel=_CHANNEL,
        # The same each time it is sent, and different for two identical payments.
        serial=(payment if is_first else delivery).pk.int % 999_999_937,
        virtual_account=account.number,
        amount=-payment.amount if is_retraction else payment.amount,
        occurred_at=payment.occurred_at,
        line=replace(payment.line, booking_date=payment.booking_date) if has_line else None,
    )
    return Message(content=notices.write(notice), content_type=_FORM)


def compose_mail(delivery: Delivery) -> Message:
    """The daily file, or a printed statement for a fax gateway."""
    if delivery.file is None:
        raise LookupError("A statement's mail needs its file.")
    return _mail(delivery.name, read_file(delivery.file), f"帳號 {delivery.subject}")


def sample_notice(endpoint: Endpoint) -> Message:
    """For no money and no account, so that a merchant's system cannot take it for a payment."""
    now = timezone.localtime()
    notice = Notice(
        notice_date=now.date(),
        channel="測試",
        serial=0,
        virtual_account=_NOBODY,
        amount=0,
        occurred_at=now,
    )
    return Message(content=notices.write(notice), content_type=_FORM)


def sample_file(endpoint: Endpoint) -> Message:
    return _mail("test", b"".join(statement_format.write(_NOBODY, [])), "連線測試")


def sample_fax(endpoint: Endpoint) -> Message:
    return _mail("test.pdf", documents.test_page(current_bank()), "連線測試")


def download_statement(
    *, real_account: RealAccount, since: date, until: date, by: Actor
) -> tuple[str, IO[bytes]]:
    """The name and content of the Big5 file. It holds payers' accounts, so it is on the record."""
    by.require(Permission.REVEAL)
    name = _name_for(since, until)
    audit.record(real_account, Verb.DOWNLOADED, by=by, note=Phrase.verbatim(name))
    lines = statements.lines_of(real_account, since=since, until=until)
    return name, statements.as_file(real_account, lines)


def print_statement(*, real_account: RealAccount, since: date, until: date) -> tuple[str, bytes]:
    name = f"{_name_for(since, until)}.pdf"
    lines = statements.lines_of(real_account, since=since, until=until)
    if lines[MOST_PRINTED_LINES:].exists():
        reason = Phrase(
            "At most %(n)s lines can be printed at once. Choose fewer days, or take the file.",
            n=f"{MOST_PRINTED_LINES:,}",
        )
        raise RefusedError(reason, field="until")
    return name, documents.statement(current_bank(), real_account, since, until)


@transaction.atomic
def fax_statement(*, real_account: RealAccount, since: date, until: date, by: Actor) -> Delivery:
    by.require(Permission.OUTBOX_OPERATE)
    endpoint = endpoint_for(FAX, merchant_id=real_account.merchant_id)
    name, content = print_statement(real_account=real_account, since=since, until=until)
    file = store_file(name, content, merchant_id=real_account.merchant_id)
    delivery = outbox.enqueue(endpoint=endpoint, subject=real_account, file=file)
    audit.record(delivery, Verb.CREATED, by=by)
    return delivery


def print_slip(*, account: VirtualAccount, by: Actor) -> bytes:
    if account.is_personal:
        by.require(Permission.REVEAL)
        audit.record(account, Verb.DOWNLOADED, by=by)
    return documents.slip(current_bank(), account)


def _name_for(since: date, until: date) -> str:
    if until < since:
        raise RefusedError(Phrase("The last date is before the first."), field="until")
    return "-".join(map(format_roc, sorted({since, until})))


def _mail(name: str, content: bytes, about: str) -> Message:
    title = f"{current_bank()} 虛擬帳號交易明細"
    return Message(
        name=name,
        content=content,
        content_type=_PDF if name.endswith(".pdf") else "application/octet-stream",
        subject=f"{title} {name}",
        text=(
            f"{title}（{about}）如附件。同名附件如收到多次，請以最新一份為準。"
            "本信由系統發送，請勿回覆。"
        ),
    )
