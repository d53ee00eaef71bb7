from apps.declarations.services import Service
from apps.einvoice import alarms, diagnosis, routes, verification
from apps.einvoice.api.invoices import InvoiceSerializer
from apps.einvoice.events import InvoiceEvent
from apps.einvoice.formats import FORMATS
from apps.einvoice.navigation import NAVIGATION
from apps.einvoice.operations import carriers, changes, connection, invoices
from apps.einvoice.services import erasure, importing, sending
from apps.transport.routes import Handlers

SERVICE = Service(
    operations=[
        changes.REGISTER,
        carriers.HOSTED_REGISTRATION,
        carriers.ADD_BY_PHONE,
        carriers.ADD,
        carriers.SYNC,
        changes.BIND_ACCOUNT,
        changes.LINK_CARD,
        changes.CHANGE_CODE,
        changes.RESET_CODE,
        carriers.ENTER_CODE,
        carriers.HAND_OFF,
        carriers.REMOVE,
        changes.ASK_AGAIN,
        changes.SETTLE,
        invoices.IMPORT_EXPORT,
        invoices.ADD_PAPER,
        invoices.REMOVE,
        invoices.VERIFY,
        changes.DONATE,
        invoices.FETCH_DRAW,
        connection.SET_UP,
        connection.TRY,
        connection.TRY_WITH_A_KEY,
    ],
    routes={routes.EXPORTS: Handlers(received=importing.apply_export)},
    events={InvoiceEvent: InvoiceSerializer},
    checks=[verification.prizes_agree_with_the_draws, verification.einvoice_work_goes_on],
    alarms=[alarms.SUSPENDED_APP_ID],
    probes=[diagnosis.invoice_platform],
    erasers=[erasure.invoices_and_idle_carriers],
    precautions=[sending.platform_requests_that_may_have_gone],
    formats=FORMATS,
    navigation=NAVIGATION,
)
