from apps.ach import importers, routes, verification
from apps.ach.api import serializers
from apps.ach.models import Batch, Debit, Mandate, Request, Verification
from apps.ach.services import batches, decisions, erasure, receiving, recovery, reinstating
from apps.approvals import services as approvals
from apps.imports.importers import register as register_importer
from apps.operations import retention
from apps.operations.recovery import register as register_precaution
from apps.operations.verification import register as register_check
from apps.transport import webhooks
from apps.transport.routes import Handlers, register

register(
    routes.CLEARING_HOUSE,
    Handlers(
        compose=batches.compose,
        received=receiving.apply_file,
        rejected=receiving.note_rejection,
        delivered=batches.note_delivery,
        downloading=batches.note_download,
    ),
)
approvals.register(Batch, approved=decisions.approved, sent_back=decisions.sent_back)
approvals.register(Debit, approved=reinstating.approved, sent_back=reinstating.sent_back)

webhooks.register(Mandate, serializers.MandateSerializer)
webhooks.register(Request, serializers.MandateRequestSerializer)
webhooks.register(Verification, serializers.VerificationSerializer)
webhooks.register(Debit, serializers.DebitSerializer)

register_importer(importers.MANDATES)
register_importer(importers.DEBITS)
register_importer(importers.CODES)
register_importer(importers.BRANCHES)

register_check(verification.debits_agree_with_their_payments)
register_check(verification.expected_credits_agree_with_their_debits)
register_check(verification.mandates_agree_with_their_requests)
register_check(verification.batches_hold_what_they_count)
register_check(verification.batches_are_gathered_on_time)
retention.register(erasure.mandates)
register_precaution(recovery.ach_entries_that_may_have_gone)
