from apps.approvals import services as approvals
from apps.collection import importers, routes, verification
from apps.collection.api.payments import PaymentSerializer
from apps.collection.models import Allocation, Conflict, Payment
from apps.collection.services import (
    allocations,
    announcements,
    conflicts,
    erasure,
    intake,
    recovery,
    telling,
)
from apps.imports.importers import register as register_importer
from apps.operations import retention
from apps.operations.recovery import register as register_precaution
from apps.operations.verification import register as register_check
from apps.transport import webhooks
from apps.transport.routes import Handlers, register

register(routes.STATEMENTS, Handlers(received=intake.book_statement))
register(routes.NOTICES, Handlers(received=intake.book_stored_notice))
register(
    routes.REAL_TIME,
    Handlers(
        compose=telling.compose_notice,
        delivered=announcements.go_on_after,
        sample=telling.sample_notice,
    ),
)
register(routes.SCHEDULED_FILE, Handlers(sample=telling.sample_file))
register(routes.DAILY_MAIL, Handlers(compose=telling.compose_mail, sample=telling.sample_file))
register(routes.FAX, Handlers(compose=telling.compose_mail, sample=telling.sample_fax))

approvals.register(Allocation, approved=allocations.book, sent_back=allocations.send_back)
approvals.register(Conflict, approved=conflicts.carry_out, sent_back=conflicts.send_back)
webhooks.register(Payment, PaymentSerializer)

register_importer(importers.BILLS)
register_importer(importers.STANDING_ACCOUNTS)

register_check(verification.bills_agree_with_their_entries)
register_check(verification.real_accounts_agree_with_the_ledger)
register_check(verification.decisions_stand)
register_check(verification.statements_go_out_on_time)
retention.register(erasure.payers)
register_precaution(recovery.schemes_whose_numbering_skips_ahead)
