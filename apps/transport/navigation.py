from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section, Tile
from apps.transport.models import DeliveryState, IncomingFile, IncomingState
from apps.transport.selectors import deliveries_in, endpoints_in_trouble, held_deliveries

NAVIGATION = [
    Link(Section.RECORDS, _("Deliveries"), "transport:deliveries"),
    Link(Section.RECORDS, _("Incoming files"), "transport:incoming-files"),
    Link(Section.SETTINGS, _("Endpoints"), "transport:endpoints"),
    Tile(
        Section.RECORDS,
        _("Failed deliveries"),
        "transport:deliveries",
        lambda actor: deliveries_in(DeliveryState.FAILED),
        "state=failed",
    ),
    Tile(
        Section.RECORDS,
        _("Unconfirmed deliveries"),
        "transport:deliveries",
        lambda actor: deliveries_in(DeliveryState.UNCONFIRMED),
        "state=unconfirmed",
    ),
    Tile(
        Section.RECORDS,
        _("Held for a new destination"),
        "transport:deliveries",
        lambda actor: held_deliveries(),
        "state=pending&is_held=true",
    ),
    Tile(
        Section.RECORDS,
        _("Rejected files"),
        "transport:incoming-files",
        lambda actor: IncomingFile.objects.filter(state=IncomingState.REJECTED),
        "state=rejected",
    ),
    Tile(
        Section.SETTINGS,
        _("Endpoints in trouble"),
        "transport:endpoints",
        lambda actor: endpoints_in_trouble(),
    ),
]
