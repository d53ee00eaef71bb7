from django.utils.translation import gettext_lazy as _

from apps.approvals import operations
from apps.approvals.selectors import waiting_for
from apps.declarations.services import Service
from apps.pages.menu import Link, Section, Tile

SERVICE = Service(
    operations=[operations.APPROVE, operations.SEND_BACK],
    navigation=[
        Link(Section.DESK, _("Approvals"), "approvals:approvals"),
        Tile(
            Section.DESK,
            _("Awaiting approval"),
            "approvals:approvals",
            waiting_for,
            "state=pending",
        ),
    ],
)
