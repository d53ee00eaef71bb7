from django.utils.translation import gettext_lazy as _

from apps.declarations.services import Service
from apps.pages.menu import Link, Section

SERVICE = Service(navigation=[Link(Section.RECORDS, _("Audit log"), "audit:events")])
