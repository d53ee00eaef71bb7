from django.utils.translation import gettext_lazy as _

from apps.customers import operations
from apps.declarations.services import Service
from apps.pages.menu import Link, Section

SERVICE = Service(
    operations=[operations.ADD, operations.RENAME],
    navigation=[Link(Section.DESK, _("Customers"), "customers:customers")],
)
