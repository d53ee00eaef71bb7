from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section

LINKS = [
    Link(Section.SETTINGS, _("Bank"), "administration:bank"),
    Link(Section.SETTINGS, _("Merchants"), "administration:merchants"),
    Link(Section.SETTINGS, _("Users"), "administration:users"),
    Link(Section.SETTINGS, _("API keys"), "administration:keys"),
    Link(Section.SETTINGS, _("Business days"), "administration:overrides"),
]
