from apps.approvals import services as approvals
from apps.consents.api.serializers import ConsentSerializer
from apps.consents.importers import CONSENTS
from apps.consents.models import Consent
from apps.consents.routes import JCIC, READY_MADE, SCANS
from apps.consents.services import entering, records, replies, review, sending
from apps.imports import importers
from apps.operations import retention, verification
from apps.transport import routes, webhooks

routes.register(
    JCIC,
    routes.Handlers(
        compose=sending.compose, delivered=sending.delivered, received=replies.receive_reply
    ),
)
routes.register(READY_MADE, routes.Handlers(received=entering.receive_package))
routes.register(SCANS, routes.Handlers(received=entering.receive_scan))
approvals.register(Consent, approved=review.approved, sent_back=review.sent_back)
webhooks.register(Consent, ConsentSerializer)
importers.register(CONSENTS)
retention.register(records.consents)
verification.register(records.consents_are_on_their_way)
