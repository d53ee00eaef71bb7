from apps.approvals.services import Approvable
from apps.collection import importers, operations, routes, verification
from apps.collection.api.payments import PaymentSerializer
from apps.collection.events import PaymentEvent
from apps.collection.formats import FORMATS
from apps.collection.models import Allocation, Conflict
from apps.collection.navigation import NAVIGATION
from apps.collection.services import (
    allocations,
    announcements,
    conflicts,
    erasure,
    intake,
    messages,
    recovery,
)
from apps.declarations.services import Service
from apps.transport.routes import Handlers

SERVICE = Service(
    operations=[
        operations.ADD_REAL_ACCOUNT,
        operations.SET_TIMETABLE,
        operations.FAX,
        operations.ADD_SCHEME,
        operations.EDIT_SCHEME,
        operations.SET_UP_NOTICES,
        operations.SHOW_NOTICE_ADDRESS,
        operations.ISSUE,
        operations.CLOSE,
        operations.EDIT_ACCOUNT,
        operations.UPLOAD_STATEMENT,
        operations.BOOK_LINE,
        operations.BOOK_LINES,
        operations.DISPUTE,
        operations.ALLOCATE,
        operations.WITHDRAW,
        operations.PROPOSE_REMEDY,
    ],
    routes={
        routes.STATEMENTS: Handlers(received=intake.book_statement),
        routes.NOTICES: Handlers(received=intake.book_stored_notice),
        routes.REAL_TIME: Handlers(
            compose=messages.compose_notice,
            delivered=announcements.go_on_after,
            sample=messages.sample_notice,
        ),
        routes.SCHEDULED_FILE: Handlers(sample=messages.sample_file),
        routes.DAILY_MAIL: Handlers(compose=messages.compose_mail, sample=messages.sample_file),
        routes.FAX: Handlers(compose=messages.compose_mail, sample=messages.sample_fax),
    },
    events={PaymentEvent: PaymentSerializer},
    approvals=[
        Approvable(Allocation, approved=allocations.book, sent_back=allocations.send_back),
        Approvable(Conflict, approved=conflicts.carry_out, sent_back=conflicts.send_back),
    ],
    importers=[importers.BILLS, importers.STANDING_ACCOUNTS],
    checks=[
        verification.bills_agree_with_their_entries,
        verification.real_accounts_agree_with_the_ledger,
        verification.decisions_stand,
        verification.statements_go_out_on_time,
    ],
    erasers=[erasure.payers],
    precautions=[recovery.schemes_whose_numbering_skips_ahead],
    formats=FORMATS,
    navigation=NAVIGATION,
)
