from django.utils.translation import gettext_lazy as _

from apps.transport.routes import Owner, Protocol, Route

JCIC = Route(
    key="jcic",
    label=_("JCIC packages and replies"),
    owner=Owner.BANK,
    protocols=[Protocol.SFTP, Protocol.FTPS, Protocol.BY_HAND],
)
# These two are only ever uploaded, by a maker or with a key.
READY_MADE = Route(
    key="consent-packages", label=_("Ready-made consent packages"), owner=Owner.BANK, protocols=[]
)
SCANS = Route(
    key="consent-scans", label=_("Scans of printed forms"), owner=Owner.BANK, protocols=[]
)
