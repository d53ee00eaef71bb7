from django.utils.translation import gettext_lazy as _

from apps.transport.routes import Owner, Route

EXPORTS = Route(key="einvoice.exports", label=_("Invoice export"), owner=Owner.BANK, protocols=[])
