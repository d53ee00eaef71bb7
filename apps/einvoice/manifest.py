from apps.declarations.services import Service
from apps.einvoice import routes, verification
from apps.einvoice.api.invoices import InvoiceSerializer
from apps.einvoice.events import InvoiceEvent
from apps.einvoice.formats import FORMATS
from apps.einvoice.navigation import NAVIGATION
from apps.einvoice.services import erasure, importing, sending
from apps.transport.routes import Handlers

SERVICE = Service(
    routes={routes.EXPORTS: Handlers(received=importing.apply_export)},
    events={InvoiceEvent: InvoiceSerializer},
    checks=[verification.prizes_agree_with_the_draws, verification.einvoice_work_goes_on],
    erasers=[erasure.invoices_and_idle_carriers],
    precautions=[sending.platform_requests_that_may_have_gone],
    formats=FORMATS,
    navigation=NAVIGATION,
)
