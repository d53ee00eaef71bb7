"""A checker's decisions. They have no API, because a key never approves."""

from django.utils.translation import gettext_lazy as _

from apps.approvals import services
from apps.approvals.models import Approval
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
