from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section

LINKS = [Link(Section.RECORDS, _("Audit log"), "audit:events")]
