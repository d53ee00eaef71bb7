from apps.approvals.services import Approvable
from apps.consents import alarms, importers, routes, verification
from apps.consents.api.serializers import ConsentSerializer
from apps.consents.events import ConsentEvent
from apps.consents.formats import FORMATS
from apps.consents.models import Consent
from apps.consents.navigation import NAVIGATION
from apps.consents.operations import consents, setup
from apps.consents.services import entering, erasure, replies, review, sending
from apps.declarations.services import Service
from apps.transport.routes import Handlers

SERVICE = Service(
    operations=[
        consents.ENTER,
        consents.ENTER_SIGNED,
        consents.MAY_QUERY,
        consents.WITHDRAW,
        consents.CORRECT,
        consents.SEND_AGAIN,
        consents.SETTLE,
        consents.SUBMIT_AGAIN,
        consents.PRINT_FORM,
        consents.ADD_SCAN,
        consents.ISSUE_LINK,
        consents.OFFER_AGREEMENT,
        consents.ADD_SIGNATURE,
        consents.UPLOAD_PACKAGES,
        consents.UPLOAD_SCANS,
        consents.UPLOAD_REPLY,
        setup.EDIT_POLICY,
        setup.ADD_TEMPLATE,
        setup.MARK_BOXES,
        setup.TRUST_AUTHORITY,
        setup.FETCH_LIST,
        setup.UPLOAD_LIST,
        setup.UPLOAD_LIST_BY_KEY,
        setup.EDIT_AUTHORITY,
    ],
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
