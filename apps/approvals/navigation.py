from django.utils.translation import gettext_lazy as _

from apps.approvals.selectors import waiting_for
from apps.pages.menu import Link, Section, Tile

LINKS = [Link(Section.DESK, _("Approvals"), "approvals:approvals")]
TILES = [
    Tile(Section.DESK, _("Awaiting approval"), "approvals:approvals", waiting_for, "state=pending")
]
