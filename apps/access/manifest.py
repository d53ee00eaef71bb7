from django.utils.translation import gettext_lazy as _

from apps.access import operations
from apps.declarations.services import Service
from apps.pages.menu import Link, Section

SERVICE = Service(
    operations=[
        operations.EDIT_ACCOUNT_RULES,
        operations.EDIT_STAFF_NETWORKS,
        operations.SET_PROVIDER,
        operations.REMOVE_PROVIDER,
        operations.REQUIRE_SINGLE_SIGN_ON,
        operations.ALLOW_PASSWORDS,
        operations.UNLINK,
        operations.EDIT_KEY_NETWORKS,
        operations.SIGN_OFF,
    ],
    navigation=[
        Link(Section.SETTINGS, _("Sign-in policy"), "access:policy"),
        Link(Section.SETTINGS, _("Access review"), "access:present"),
    ],
)
