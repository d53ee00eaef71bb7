from django.utils.translation import gettext_lazy as _

from apps.collection import inputs, routes
from apps.collection.api.accounts import IssuedAccountSerializer
from apps.collection.api.payments import BookedBatchSerializer
from apps.collection.models import (
    Allocation,
    AllocationState,
    Conflict,
    NoticeAddress,
    Payment,
    RealAccount,
    Scheme,
    VirtualAccount,
)
from apps.collection.services import (
    allocations,
    conflicts,
    intake,
    issuing,
    notice_address,
    schemes,
    statements_and_slips,
    timetables,
)
from apps.declarations.control import always, unless_only
from apps.declarations.inputs import ReasonSerializer
from apps.declarations.operations import Button, Form, Operation, Post
from apps.tenancy.roles import Permission
from apps.transport.api import DeliverySerializer
from apps.transport.operations import upload_to

ADD_REAL_ACCOUNT = Operation[RealAccount](
    label=_("Add a real account"),
    permission=Permission.COLLECTION_BOOK,
    takes=inputs.RealAccountSerializer,
    does=schemes.open_real_account,
    page=Form("collection:add-real-account", "schemes/real/add/", primary=True),
    api=Post(
        "real-accounts/",
        "Add a real account, with its ledger accounts and opening balance.",
        status=201,
    ),
)
SET_TIMETABLE = Operation(
    label=_("Timetable"),
    permission=Permission.COLLECTION_ISSUE,
    on=RealAccount,
    takes=inputs.TimetableSerializer,
    does=timetables.change_that_of,
    page=Form(
        "collection:timetable",
        "schemes/real/<uuid:pk>/timetable/",
        intro=_("When the scheduled file is sent. The daily e-mail always goes after 18:00."),
    ),
    api=Post("real-accounts/<uuid:pk>/timetable/", "Choose when the scheduled file is sent."),
)
# On a page it is one of the ways to get a statement.
FAX = Operation(
    label=_("A fax to the merchant"),
    permission=Permission.OUTBOX_OPERATE,
    on=RealAccount,
    takes=inputs.BookingDatesSerializer,
    does=statements_and_slips.fax_statement,
    api=Post(
        "real-accounts/<uuid:pk>/fax/",
        "Mail the printed statement to the merchant's fax gateway.",
        status=202,
        returns=DeliverySerializer,
    ),
)
ADD_SCHEME = Operation[Scheme](
    label=_("Add a scheme"),
    permission=Permission.COLLECTION_BOOK,
    takes=inputs.SchemeSerializer,
    does=schemes.add_scheme,
    page=Form(
        "collection:add-scheme",
        "schemes/add/",
        intro=_("Only the name and the channels can be changed afterwards."),
        primary=True,
    ),
    api=Post("schemes/", "Add a scheme that pays into a real account.", status=201),
)
EDIT_SCHEME = Operation(
    label=_("Edit"),
    permission=Permission.COLLECTION_BOOK,
    on=Scheme,
    takes=inputs.SchemeChangeSerializer,
    does=schemes.change_scheme,
    page=Form("collection:edit-scheme", "schemes/<uuid:pk>/edit/", prefill=True),
    api=Post("schemes/<uuid:pk>/change/", "Change the name and the channels."),
)
SET_UP_NOTICES = Operation[NoticeAddress](
    label=_("Address for payment notices"),
    permission=Permission.SETTINGS_MANAGE,
    takes=inputs.NoticeAddressSerializer,
    does=notice_address.set_up,
    second_admin=unless_only(
        "senders", "renew", "secret", networks=lambda was, now: set(now) <= set(was or ())
    ),
    page=Form("collection:set-up-notices", "notices/set-up/"),
)
# Whoever has the address can book payments, as with a key.
SHOW_NOTICE_ADDRESS = Operation(
    label=_("Show the address"),
    permission=Permission.SETTINGS_MANAGE,
    on=NoticeAddress,
    does=notice_address.show,
    second_admin=always,
    page=Button("collection:show-notice-address", "notices/<uuid:pk>/show/"),
)

ISSUE = Operation[VirtualAccount](
    label=_("Issue a virtual account"),
    permission=Permission.COLLECTION_ISSUE,
    takes=inputs.AccountIssueSerializer,
    does=issuing.issue_account,
    page=Form("collection:issue", "accounts/issue/", submit=_("Issue"), primary=True),
    api=Post(
        "virtual-accounts/", "Issue a virtual account.", status=201, returns=IssuedAccountSerializer
    ),
)
CLOSE = Operation(
    label=_("Close to payments"),
    permission=Permission.COLLECTION_ISSUE,
    on=VirtualAccount,
    unless=issuing.why_not_close,
    does=issuing.close_account,
    page=Button(
        "collection:close",
        "accounts/<uuid:pk>/close/",
        confirm=_("Money that still arrives will go to suspense. Close the account?"),
    ),
    api=Post("virtual-accounts/<uuid:pk>/close/", "Close the account to payments."),
)
EDIT_ACCOUNT = Operation(
    label=_("Edit"),
    permission=Permission.COLLECTION_ISSUE,
    on=VirtualAccount,
    takes=inputs.AccountTermsSerializer,
    does=issuing.change_account,
    page=Form("collection:edit-account", "accounts/<uuid:pk>/edit/", prefill=True),
    api=Post(
        "virtual-accounts/<uuid:pk>/change/",
        "Change the dates, the payer's name or the description.",
    ),
)

UPLOAD_STATEMENT = upload_to(
    routes.STATEMENTS,
    label=_("Upload a statement"),
    permission=Permission.COLLECTION_BOOK,
    takes=inputs.StatementUploadSerializer,
    page=Form(
        "collection:upload",
        "payments/upload/",
        intro=_("Lines that are booked already are passed over, so files may overlap or repeat."),
        primary=True,
    ),
    api_address="statements/",
)
BOOK_LINE = Operation[Payment](
    label="Book a line",
    permission=Permission.COLLECTION_BOOK,
    takes=inputs.BankLineSerializer,
    does=intake.report_line,
    # Not atomic: a conflict is answered 409, and must still be kept.
    api=Post(
        "payments/",
        "Book a line: 201 if it is new, 200 if it was booked before, 409 if it conflicts.",
        status=201,
        repeats=True,
        atomic=False,
    ),
)
BOOK_LINES = Operation[Payment](
    label="Book lines",
    permission=Permission.COLLECTION_BOOK,
    takes=inputs.BankLineBatchSerializer,
    does=lambda lines, backfill: {"results": intake.book_lines(lines, notify=not backfill)},
    api=Post(
        "payments/batch/",
        "Book up to 1,000 lines. If one is refused, none is booked. Results follow their order.",
        returns=BookedBatchSerializer,
        atomic=False,
    ),
)

DISPUTE = Operation(
    label=_("Void it"),
    permission=Permission.COLLECTION_BOOK,
    on=Payment,
    takes=ReasonSerializer,
    unless=conflicts.why_not_disputable,
    does=conflicts.dispute,
    page=Form(
        "collection:dispute",
        "payments/<uuid:pk>/void/",
        intro=_("For a payment that was reported, but that core banking says never took place."),
        submit=_("Submit for approval"),
    ),
    api=Post(
        "conflicts/",
        "Propose to void a payment that no statement has shown.",
        status=201,
        takes=inputs.PaymentDisputeSerializer,
    ),
)
ALLOCATE = Operation(
    label=_("Match, split or refund"),
    permission=Permission.COLLECTION_BOOK,
    on=Payment,
    takes=inputs.PlacementSerializer,
    unless=allocations.why_not_allocatable,
    does=allocations.propose,
    page=Form(
        "collection:allocate",
        "payments/<uuid:pk>/match/",
        intro=_(
            "Put an amount beside each account that the money is for. A checker then books it."
        ),
        submit=_("Submit for approval"),
        primary=True,
    ),
    api=Post(
        "allocations/",
        "Propose to match, split, refund or move a payment. `remainder` says what any rest is. "
        "Approving it undoes what was decided before. The remainder `unmatched` does only that.",
        status=201,
        takes=inputs.AllocationSerializer,
    ),
)
WITHDRAW = Operation(
    label=_("Withdraw"),
    permission=Permission.COLLECTION_BOOK,
    on=Allocation,
    unless=lambda allocation: allocation.why_not_move_to(AllocationState.WITHDRAWN),
    does=allocations.withdraw,
    page=Button(
        "collection:withdraw-allocation",
        "payments/matches/<uuid:pk>/withdraw/",
        then=lambda allocation: allocation.payment,
    ),
    api=Post("allocations/<uuid:pk>/withdraw/", "Take a proposal back before it is decided."),
)
PROPOSE_REMEDY = Operation(
    label=_("Propose a remedy"),
    permission=Permission.COLLECTION_BOOK,
    on=Conflict,
    takes=inputs.ConflictRemedySerializer,
    unless=conflicts.why_not_remediable,
    does=conflicts.propose,
    page=Form(
        "collection:remedy",
        "reconciliation/conflicts/<uuid:pk>/remedy/",
        submit=_("Submit for approval"),
        primary=True,
    ),
    api=Post(
        "conflicts/<uuid:pk>/propose/",
        "Put a remedy before the checkers. It replaces any that is in force.",
    ),
)
