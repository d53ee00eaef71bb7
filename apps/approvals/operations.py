"""A checker's and a second admin's decisions. They have no API, because a key never approves."""

from django.utils.translation import gettext_lazy as _

from apps.approvals import services
from apps.approvals.changes import decisions
from apps.approvals.models import Approval, Change
from apps.declarations.inputs import ReasonSerializer
from apps.declarations.operations import Button, Form, Operation
from apps.tenancy.roles import Permission

APPROVE = Operation(
    label=_("Approve"),
    permission=Permission.APPROVE,
    on=Approval,
    unless=services.why_not_decidable,
    does=services.approve,
    page=Button("approvals:approve", "<uuid:pk>/approve/", done=_("Approved.")),
)
SEND_BACK = Operation(
    label=_("Send back"),
    permission=Permission.APPROVE,
    on=Approval,
    takes=ReasonSerializer,
    unless=services.why_not_decidable,
    does=services.send_back,
    page=Form(
        "approvals:send-back",
        "<uuid:pk>/send-back/",
        submit=_("Send back"),
        done=_("Sent back to the maker."),
    ),
)

APPROVE_CHANGE = Operation(
    label=_("Approve"),
    permission=Permission.SETTINGS_MANAGE,
    on=Change,
    unless=decisions.why_not_decidable,
    does=decisions.approve_change,
    page=Button(
        "approvals:approve-change", "changes/<uuid:pk>/approve/", primary=True, done=_("Approved.")
    ),
)
SEND_CHANGE_BACK = Operation(
    label=_("Send back"),
    permission=Permission.SETTINGS_MANAGE,
    on=Change,
    takes=ReasonSerializer,
    unless=decisions.why_not_decidable,
    does=decisions.send_change_back,
    page=Form("approvals:send-change-back", "changes/<uuid:pk>/send-back/", submit=_("Send back")),
)
WITHDRAW_CHANGE = Operation(
    label=_("Withdraw"),
    permission=Permission.SETTINGS_MANAGE,
    on=Change,
    unless=decisions.why_not_decidable,
    does=decisions.withdraw_change,
    page=Button("approvals:withdraw-change", "changes/<uuid:pk>/withdraw/"),
)
COLLECT_SECRET = Operation(
    label=_("Show the secret"),
    permission=Permission.SETTINGS_MANAGE,
    on=Change,
    unless=decisions.why_no_secret,
    does=decisions.collect_secret,
    page=Button("approvals:collect-secret", "changes/<uuid:pk>/secret/", primary=True),
)
