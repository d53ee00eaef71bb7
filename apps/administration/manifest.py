from django.utils.translation import gettext_lazy as _

from apps.administration import operations
from apps.declarations.services import Service
from apps.pages.menu import Link, Section

SERVICE = Service(
    operations=[
        operations.EDIT_BANK,
        operations.ADD_DAY,
        operations.REMOVE_DAY,
        operations.ADD_MERCHANT,
        operations.EDIT_MERCHANT,
        operations.ADD_USER,
        operations.RESET_SECOND_FACTOR,
        operations.INVITE,
        operations.EDIT_USER,
        operations.ISSUE_KEY,
        operations.END_OVERLAP,
        operations.RENEW_KEY,
        operations.REVOKE_KEY,
    ],
    navigation=[
        Link(Section.SETTINGS, _("Bank"), "administration:bank"),
        Link(Section.SETTINGS, _("Merchants"), "administration:merchants"),
        Link(Section.SETTINGS, _("Users"), "administration:users"),
        Link(Section.SETTINGS, _("API keys"), "administration:keys"),
        Link(Section.SETTINGS, _("Business days"), "administration:overrides"),
    ],
)
