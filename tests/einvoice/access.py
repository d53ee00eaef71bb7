from django.core.files.base import ContentFile
from django.utils import timezone

from apps.einvoice.models import Connection, Draw
from apps.einvoice.services import changes, importing
from tests.access_rules import ADMIN, AUDITOR, BANK_KEY, MAKER, READERS, Rule
from tests.einvoice.shopping import WHOSE, World, held

CARRIER_FORMS = "sync enter-code change-code reset-code link-card bind-account hand-off"


def rules(cast, site):
    world = World(cast, site)
    sold = world.sell(timezone.localdate())
    carrier, invoice = world.add_carrier(), held(sold)
    change = changes.donate(invoice=invoice, love_code="9901", by=cast.maker)
    export, _new = importing.receive_export(file=ContentFile(b"x", "a.csv"), **WHOSE, by=cast.maker)
    connection, draw = Connection.objects.get(), Draw.objects.first()
    return [
        *pages(READERS, "carriers changes invoices charities spending winners draws"),
        *pages(MAKER, "add-carrier add-by-phone register hosted-registration"),
        *pages(MAKER, "add-paper import fetch-draw"),
        *pages(READERS, "carrier barcode", carrier),
        *pages(READERS, "reveal-carrier", carrier, "barcode"),
        *pages(MAKER, f"{CARRIER_FORMS} remove-carrier", carrier),
        *pages(READERS, "change", change),
        *pages(MAKER, "ask-again settle", change),
        *pages(READERS, "invoice", invoice),
        *pages(READERS, "reveal-invoice", invoice, "random_code"),
        *pages(MAKER, "verify donate remove-invoice", invoice),
        *pages(READERS, "draw", draw),
        *pages(ADMIN, "settings set-up"),
        *pages(ADMIN | AUDITOR, "connection", connection),
        *pages(ADMIN, "try-connection", connection),
        *endpoints("carriers", "list add-by-phone find register hosted-registration"),
        *endpoints("carriers", f"detail {CARRIER_FORMS} remove barcode", carrier),
        *endpoints("carrier-requests", "list"),
        *endpoints("carrier-requests", "detail ask-again", change),
        *endpoints("invoices", "list spending"),
        *endpoints("invoices", "detail verify donate remove", invoice),
        *endpoints("invoice-exports", "list"),
        *endpoints("invoice-exports", "detail", export),
        *endpoints("invoice-connections", "list"),
        *endpoints("invoice-connections", "test", connection),
        *(Rule(f"api:{prefix}-list", BANK_KEY) for prefix in ("winners", "draws", "love-codes")),
    ]


def pages(allowed, names, *args):
    return [Rule(f"einvoice:{name}", allowed, args) for name in names.split()]


def endpoints(prefix, names, *args):
    return [Rule(f"api:{prefix}-{name}", BANK_KEY, args) for name in names.split()]
