"""The bank's own work: its batches, and what comes from the clearing house."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.ach import inputs, routes
from apps.ach.models import (
    Batch,
    UnmatchedReply,
    UnmatchedState,
    Verification,
)
from apps.ach.services import (
    batches,
    decisions,
    unmatched,
    verifications,
)
from apps.declarations.inputs import ReasonSerializer
from apps.declarations.operations import Form, Operation, Post
from apps.tenancy.roles import Permission
from apps.transport.operations import upload_to

GATHER: Operation[Any] = Operation(
    label=_("ACH batches"),
    permission=Permission.ACH_EXCHANGE,
    takes=inputs.GatheringSerializer,
    does=batches.gather,
    api=Post("ach-batches/", "Gather what waits, without waiting for the cut-off.", status=201),
)
WITHDRAW = Operation(
    label=_("Withdraw"),
    permission=Permission.ACH_EXCHANGE,
    on=Batch,
    takes=ReasonSerializer,
    unless=batches.why_not_withdrawable,
    does=batches.withdraw,
    page=Form(
        "ach:withdraw-batch",
        "batches/<uuid:pk>/withdraw/",
        intro=_(
            "Its entries will go in another batch. Never do this if anyone sent the file by hand."
        ),
        submit=_("Withdraw"),
    ),
    api=Post(
        "ach-batches/<uuid:pk>/withdraw/",
        "Break up a batch that has not gone. Its entries wait for another.",
    ),
)
WITHDRAW_AS_NOT_SENT = Operation(
    label=_("Withdraw as not sent"),
    permission=Permission.ACH_EXCHANGE,
    on=Batch,
    takes=ReasonSerializer,
    unless=batches.why_not_deniable,
    does=batches.withdraw_as_not_sent,
    page=Form(
        "ach:not-sent",
        "batches/<uuid:pk>/not-sent/",
        intro=_(
            "Say who at the clearing house confirmed that it never got this file. Its entries "
            "will go in another batch, so if it did arrive, payers may be debited twice."
        ),
        submit=_("Withdraw as not sent"),
    ),
)
MARK_SENT_BY_HAND = Operation(
    label=_("Mark as sent by hand"),
    permission=Permission.ACH_EXCHANGE,
    on=Batch,
    takes=ReasonSerializer,
    unless=batches.why_not_sent_by_hand,
    does=batches.mark_sent_by_hand,
    page=Form(
        "ach:by-hand",
        "batches/<uuid:pk>/by-hand/",
        intro=_("Say how it was sent, or who confirmed it. The portal will not send it."),
        submit=_("Mark as sent by hand"),
    ),
    api=Post(
        "ach-batches/<uuid:pk>/sent-by-hand/",
        "Record that the file was sent some other way. The portal will not send it.",
    ),
)
SETTLE = Operation(
    label=_("Confirm settlement"),
    permission=Permission.ACH_EXCHANGE,
    on=Batch,
    takes=ReasonSerializer,
    unless=decisions.why_not_settleable,
    does=decisions.propose_settlement,
    page=Form(
        "ach:settle",
        "batches/<uuid:pk>/settle/",
        intro=_(
            "Say how you know that the unanswered debits were paid. Record any returns on their "
            "own pages first."
        ),
        submit=_("Submit for approval"),
    ),
    api=Post(
        "ach-batches/<uuid:pk>/settle/",
        "Ask a checker to confirm that the unanswered debits were paid.",
    ),
)
UPLOAD = upload_to(
    routes.CLEARING_HOUSE,
    label=_("Upload an ACH file"),
    permission=Permission.ACH_EXCHANGE,
    page=Form(
        "ach:upload",
        "batches/upload/",
        intro=_("Any of the clearing house's four kinds of file. Its name does not matter."),
    ),
    api_address="ach-files/",
)
ANSWER = Operation(
    label=_("Give the reply code"),
    permission=Permission.ACH_EXCHANGE,
    on=Verification,
    takes=inputs.VerdictSerializer,
    unless=verifications.why_not_answerable,
    does=verifications.answer,
    page=Form(
        "ach:answer",
        "verifications/<uuid:pk>/answer/",
        primary=True,
        intro=_("It goes back in the next file of replies that a checker approves."),
    ),
    api=Post(
        "seal-verifications/<uuid:pk>/answer/",
        "Give the reply code. It goes back in the next file of replies that a checker approves.",
    ),
)
CLOSE_REPLY = Operation(
    label=_("Take off the queue"),
    permission=Permission.ACH_EXCHANGE,
    on=UnmatchedReply,
    takes=ReasonSerializer,
    unless=lambda reply: reply.why_not_move_to(UnmatchedState.CLOSED),
    does=unmatched.close,
    page=Form(
        "ach:close-reply",
        "batches/unmatched/<uuid:pk>/close/",
        primary=True,
        submit=_("Take off the queue"),
    ),
    api=Post("unmatched-replies/<uuid:pk>/close/", "Take it off the queue, saying what was found."),
)

ALL: list[Operation[Any]] = [
    GATHER,
    WITHDRAW,
    WITHDRAW_AS_NOT_SENT,
    MARK_SENT_BY_HAND,
    SETTLE,
    UPLOAD,
    ANSWER,
    CLOSE_REPLY,
]
