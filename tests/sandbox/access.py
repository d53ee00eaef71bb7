from apps.sandbox import mailbox
from tests.access_rules import ADMIN, STAFF, USERS, Rule


def rules(cast, site):
    mail = mailbox.Received(protocol="SMTP", to="a@example.com", text="", attachments={"a": b"1"})
    mailbox.keep(site, mail)
    return [
        Rule("sandbox:tour", USERS),
        Rule("sandbox:servers", ADMIN),
        Rule("sandbox:leave-file", ADMIN),
        Rule("sandbox:mailbox", STAFF),
        Rule("sandbox:attachment", STAFF, (mail.id, "a")),
    ]
