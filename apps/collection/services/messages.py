"""The messages that merchants get: real-time notices, mail, and a test of each."""

from dataclasses import replace

from django.db.models import Q
from django.utils import timezone

from apps.collection import documents
from apps.collection.events import PaymentEvent
from apps.collection.formats import notices
from apps.collection.formats import statements as statement_format
from apps.collection.formats.notices import Notice
from apps.collection.models import Payment, VirtualAccount
from apps.collection.services import announcements
from apps.tenancy.selectors import current_bank
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import Message
from apps.transport.storage import read_file

_FORM, _PDF = "application/x-www-form-urlencoded", "application/pdf"
_CHANNEL = "銀行"
_NOBODY = "0" * 13


def compose_notice(delivery: Delivery) -> Message:
    payment = Payment.objects.select_related("virtual_account").get(pk=delivery.subject_id)
    account = payment.virtual_account or VirtualAccount.objects.get(Q(key=payment.account_key))
    is_retraction = delivery.name == PaymentEvent.VOIDED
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
