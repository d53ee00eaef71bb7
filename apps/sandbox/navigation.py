from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section

LINKS = [
    Link(Section.SANDBOX, _("Guided tour"), "sandbox:tour"),
    Link(Section.SANDBOX, _("Mailbox"), "sandbox:mailbox"),
    Link(Section.SANDBOX, _("Play the servers"), "sandbox:servers"),
]
