from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section

LINKS = [Link(Section.SANDBOX, _("Shop as a customer"), "invoice_platform:shop")]
