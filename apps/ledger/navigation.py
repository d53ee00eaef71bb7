from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section

LINKS = [
    Link(Section.RECORDS, _("Trial balance"), "ledger:trial-balance"),
    Link(Section.RECORDS, _("Ledger entries"), "ledger:entries"),
]
