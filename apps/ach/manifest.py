from apps.ach import alarms, importers, routes, verification
from apps.ach.api import serializers
from apps.ach.events import DebitEvent, MandateEvent, RequestEvent, VerificationEvent
from apps.ach.formats import FORMATS
from apps.ach.models import Batch, Debit
from apps.ach.navigation import NAVIGATION
from apps.ach.operations import debits, exchange, mandates, reference
from apps.ach.services import batches, decisions, erasure, receiving, recovery, reinstating
from apps.approvals.services import Approvable
from apps.declarations.services import Service
from apps.transport.routes import Handlers

SERVICE = Service(
    operations=[*mandates.ALL, *debits.ALL, *exchange.ALL, *reference.ALL],
    routes={
        routes.CLEARING_HOUSE: Handlers(
            compose=batches.compose,
            received=receiving.apply_file,
            rejected=receiving.note_rejection,
            delivered=batches.note_delivery,
            downloading=batches.note_download,
        )
    },
    events={
        MandateEvent: serializers.MandateSerializer,
        RequestEvent: serializers.MandateRequestSerializer,
        DebitEvent: serializers.DebitSerializer,
        VerificationEvent: serializers.VerificationSerializer,
    },
    approvals=[
        Approvable(Batch, approved=decisions.approved, sent_back=decisions.sent_back),
        Approvable(Debit, approved=reinstating.approved, sent_back=reinstating.sent_back),
    ],
    importers=[importers.MANDATES, importers.DEBITS, importers.CODES, importers.BRANCHES],
    checks=[
        verification.debits_agree_with_their_payments,
        verification.expected_credits_agree_with_their_debits,
        verification.mandates_agree_with_their_requests,
        verification.batches_hold_what_they_count,
        verification.batches_are_gathered_on_time,
    ],
    alarms=[alarms.UNAPPROVED_BATCH],
    erasers=[erasure.mandates],
    precautions=[recovery.ach_entries_that_may_have_gone],
    formats=FORMATS,
    navigation=NAVIGATION,
)
