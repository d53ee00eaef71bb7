from django.utils.translation import gettext_lazy as _

from apps.approvals import operations
from apps.approvals.selectors import secrets_for, waiting_changes, waiting_for
from apps.declarations.services import Service
from apps.pages.menu import Link, Section, Tile

SERVICE = Service(
    operations=[
        operations.APPROVE,
        operations.SEND_BACK,
        operations.SEND_CHANGE_BACK,
        operations.APPROVE_CHANGE,
        operations.WITHDRAW_CHANGE,
        operations.COLLECT_SECRET,
    ],
    navigation=[
        Link(Section.DESK, _("Approvals"), "approvals:approvals"),
        Tile(
            Section.DESK,
            _("Awaiting approval"),
            "approvals:approvals",
            waiting_for,
            "state=pending",
        ),
        Link(Section.SETTINGS, _("Changes of settings"), "approvals:changes"),
        Tile(
            Section.SETTINGS,
            _("Changes awaiting a second admin"),
            "approvals:changes",
            lambda actor: waiting_changes(),
            "state=pending",
        ),
        Tile(
            Section.SETTINGS,
            _("Approved keys for you to copy"),
            "approvals:changes",
            secrets_for,
            "state=approved",
        ),
    ],
)
