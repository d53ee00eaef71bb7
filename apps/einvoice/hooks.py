from apps.einvoice import routes, verification
from apps.einvoice.api.invoices import InvoiceSerializer
from apps.einvoice.models import Invoice
from apps.einvoice.services import erasure, importing, sending
from apps.operations import retention
from apps.operations.recovery import register as register_precaution
from apps.operations.verification import register as register_check
from apps.transport import webhooks
from apps.transport.routes import Handlers, register

register(routes.EXPORTS, Handlers(received=importing.apply_export))

webhooks.register(Invoice, InvoiceSerializer)

register_check(verification.prizes_agree_with_the_draws)
register_check(verification.einvoice_work_goes_on)

retention.register(erasure.invoices_and_idle_carriers)
register_precaution(sending.platform_requests_that_may_have_gone)
