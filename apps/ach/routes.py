from django.utils.translation import gettext_lazy as _

from apps.transport.routes import FILE_PROTOCOLS, Owner, Protocol, Route

CLEARING_HOUSE = Route(
    key="ach.clearing_house",
    label=_("Clearing house (ACH)"),
    owner=Owner.BANK,
    protocols=[*FILE_PROTOCOLS, Protocol.BY_HAND],
)
