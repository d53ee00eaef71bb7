from apps.sandbox.counterparties import Counterparty, register
from apps.sandbox.invoice_platform import demo, server
from apps.sandbox.invoice_platform.traffic import Shoppers

register(
    Counterparty(
        name="invoice-platform",
        connect=demo.connect,
        seed=demo.seed,
        describe=demo.describe,
        tour=demo.TOUR,
        traffic=Shoppers,
    )
)
# At the real service's own path, so that another client needs only a new host to use it.
register(Counterparty(name="PB2CAPIVAN", application=server.application))
