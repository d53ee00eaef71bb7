from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section

LINKS = [Link(Section.SANDBOX, _("Pay as a customer"), "core_banking:pay")]
