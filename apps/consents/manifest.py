from apps.approvals.services import Approvable
from apps.consents import alarms, importers, routes, verification
from apps.consents.api.serializers import ConsentSerializer
from apps.consents.events import ConsentEvent
from apps.consents.formats import FORMATS
from apps.consents.models import Consent
from apps.consents.navigation import NAVIGATION
from apps.consents.services import entering, erasure, replies, review, sending
from apps.declarations.services import Service
from apps.transport.routes import Handlers

SERVICE = Service(
    routes={
        routes.JCIC: Handlers(
            compose=sending.compose, delivered=sending.delivered, received=replies.receive_reply
        ),
        routes.READY_MADE: Handlers(received=entering.receive_package),
        routes.SCANS: Handlers(received=entering.receive_scan),
    },
    events={ConsentEvent: ConsentSerializer},
    approvals=[Approvable(Consent, approved=review.approved, sent_back=review.sent_back)],
    importers=[importers.CONSENTS],
    checks=[verification.consents_are_on_their_way],
    alarms=[alarms.EXPIRING_AUTHORITY],
    erasers=[erasure.consents],
    formats=FORMATS,
    navigation=NAVIGATION,
)
