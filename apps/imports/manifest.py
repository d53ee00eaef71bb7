from django.utils.translation import gettext_lazy as _

from apps.declarations.services import Service
from apps.imports import operations
from apps.pages.menu import Link, Section

SERVICE = Service(
    operations=[operations.FAULTY_ROWS, operations.CANCEL, operations.CONFIRM],
    navigation=[Link(Section.RECORDS, _("Imports"), "imports:jobs")],
)
