import email
import email.policy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import Envelope

from apps.sandbox import mailbox
from apps.sandbox.site import HOST, Site

REFUSED = {"unknown": "550 No such user", "full": "452 Mailbox full, try again later"}


class _Postman:
    """Keeps every mail, and passes none on."""

    def __init__(self, site: Site) -> None:
        self.site = site

    async def handle_RCPT(  # noqa: N802
        self, server: Any, session: Any, envelope: Envelope, address: str, options: list[str]
    ) -> str:
        if refusal := REFUSED.get(address.partition("@")[0]):
            return refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server: Any, session: Any, envelope: Envelope) -> str:  # noqa: N802
        content = envelope.original_content or b""
        mail: Any = email.message_from_bytes(content, policy=email.policy.default)
        body = mail.get_body(["plain"])
        received = mailbox.Received(
            protocol="SMTP",
            to=", ".join(envelope.rcpt_tos),
            subject=str(mail["Subject"]),
            text=body.get_content() if body else "",
            attachments={
                part.get_filename(): part.get_payload(decode=True)
                for part in mail.iter_attachments()
            },
        )
        mailbox.keep(self.site, received)
        return "250 OK"


@contextmanager
def serving(site: Site) -> Iterator[None]:
    port = site.port("smtp")
    server = Controller(_Postman(site), HOST, port, server_hostname="sandbox", ready_timeout=30)
    server.start()
    try:
        yield
    finally:
        server.stop()
