from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section
from apps.sandbox.counterparties import Counterparty
from apps.sandbox.invoice_platform import demo, server
from apps.sandbox.invoice_platform.traffic import Shoppers

SERVICE = Counterparty(
    name="invoice-platform",
    # At the real service's own path, so that another client needs only a new host to use it.
    applications={"PB2CAPIVAN": server.application},
    connect=demo.connect,
    seed=demo.seed,
    describe=demo.describe,
    tour=demo.TOUR,
    traffic=Shoppers,
    navigation=[Link(Section.SANDBOX, _("Shop as a customer"), "invoice_platform:shop")],
)
