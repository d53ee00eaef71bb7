from apps.approvals import services as approvals
from apps.consents import importers, routes, verification
from apps.consents.api.serializers import ConsentSerializer
from apps.consents.models import Consent
from apps.consents.services import entering, erasure, replies, review, sending
from apps.imports.importers import register as register_importer
from apps.operations import retention
from apps.operations.verification import register as register_check
from apps.transport import webhooks
from apps.transport.routes import Handlers, register

register(
    routes.JCIC,
    Handlers(compose=sending.compose, delivered=sending.delivered, received=replies.receive_reply),
)
register(routes.READY_MADE, Handlers(received=entering.receive_package))
register(routes.SCANS, Handlers(received=entering.receive_scan))

approvals.register(Consent, approved=review.approved, sent_back=review.sent_back)
webhooks.register(Consent, ConsentSerializer)

register_importer(importers.CONSENTS)

register_check(verification.consents_are_on_their_way)
retention.register(erasure.consents)
