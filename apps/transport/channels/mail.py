"""Mail, through the operator's SMTP server."""

from email.mime.application import MIMEApplication

from django.core.mail import EmailMessage

from apps.transport.channels.errors import UncertainError, broke_off
from apps.transport.models import Endpoint
from apps.transport.routes import Message


def send(endpoint: Endpoint, message: Message) -> None:
    subject = " ".join((message.subject or message.name).split())
    mail = EmailMessage(subject, message.text, to=endpoint.recipients.split(", "))
    if message.name:
        # Never as text, which Django would decode and a mail server may re-wrap.
        subtype = "pdf" if message.content_type == "application/pdf" else "octet-stream"
        attachment = MIMEApplication(message.content, subtype)
        attachment.add_header("Content-Disposition", "attachment", filename=message.name)
        mail.attach(attachment)
    try:
        mail.send()
    except OSError as error:
        raise UncertainError(broke_off(error)) from error
