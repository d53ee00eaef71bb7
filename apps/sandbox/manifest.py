from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section
from apps.sandbox import leaving
from apps.sandbox.counterparties import Counterparty

SERVICE = Counterparty(
    name="slow writer",
    step=leaving.write_on,
    navigation=[
        Link(Section.SANDBOX, _("Guided tour"), "sandbox:tour"),
        Link(Section.SANDBOX, _("Mailbox"), "sandbox:mailbox"),
        Link(Section.SANDBOX, _("Play the servers"), "sandbox:servers"),
    ],
)
