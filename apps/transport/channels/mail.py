"""Mail, through the operator's SMTP server."""

import smtplib
from collections.abc import Collection
from contextlib import suppress
from email.mime.application import MIMEApplication
from typing import Any

from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.smtp import EmailBackend as SmtpBackend
from django.core.mail.message import sanitize_address

from apps.taiwan.language import Phrase
from apps.transport.channels.errors import ChannelError, RecipientsError, UncertainError, broke_off
from apps.transport.models import Endpoint
from apps.transport.routes import Message

Refusals = dict[str, tuple[int, bytes]]


def send(endpoint: Endpoint, message: Message, *, reached: Collection[str] = ()) -> None:
    """Send to each recipient whom an earlier attempt has not `reached`."""
    mail = _composed(endpoint, message)
    waiting = [address for address in mail.to if address not in reached]
    if not waiting:
        return
    backend = get_connection()
    try:
        backend.open()
    except OSError as error:
        raise ChannelError(broke_off(error)) from error
    try:
        if isinstance(backend, SmtpBackend) and backend.connection:
            _submit(backend.connection, mail, waiting)
        else:
            backend.send_messages([mail])
    except OSError as error:
        raise UncertainError(broke_off(error)) from error
    finally:
        with suppress(OSError):  # The server has answered for the mail already.
            backend.close()


def _composed(endpoint: Endpoint, message: Message) -> EmailMessage:
    subject = " ".join((message.subject or message.name).split())
    mail = EmailMessage(subject, message.text, to=endpoint.recipients.split(", "))
    if message.name:
        # Never as text, which Django would decode and a mail server may re-wrap.
        subtype = "pdf" if message.content_type == "application/pdf" else "octet-stream"
        attachment = MIMEApplication(message.content, subtype)
        attachment.add_header("Content-Disposition", "attachment", filename=message.name)
        mail.attach(attachment)
    return mail


def _submit(smtp: smtplib.SMTP, mail: EmailMessage, recipients: list[str]) -> None:
    """Django's own sending forgets which recipients the server refused."""
    envelope = {sanitize_address(address, "utf-8"): address for address in recipients}
    sender = sanitize_address(mail.from_email, "utf-8")
    content: Any = mail.message()
    try:
        refused = smtp.sendmail(sender, list(envelope), content.as_bytes(linesep="\r\n"))
    except smtplib.SMTPRecipientsRefused as error:
        raise _refusal(error.recipients, reached=[]) from error
    if refused:
        raise _refusal(refused, reached=[envelope[to] for to in envelope if to not in refused])


def _refusal(refused: Refusals, *, reached: list[str]) -> RecipientsError:
    who = "; ".join(
        f"{address} ({code} {text.decode(errors='replace')})"
        for address, (code, text) in refused.items()
    )
    reason = Phrase(
        "The mail server refused %(who)s. A further attempt goes only to those without the mail.",
        who=who,
    )
    is_final = all(code >= 500 for code, _text in refused.values())
    return RecipientsError(reason, reached=reached, is_final=is_final)
