from django.utils.translation import gettext_lazy as _

from apps.declarations.services import Service
from apps.pages.menu import Link, Section

SERVICE = Service(
    navigation=[
        Link(Section.RECORDS, _("Trial balance"), "ledger:trial-balance"),
        Link(Section.RECORDS, _("Ledger entries"), "ledger:entries"),
    ]
)
