from dataclasses import replace
from functools import partial

from django.utils.translation import gettext_lazy as _

from apps.declarations.control import always, never, unless_only
from apps.declarations.inputs import Overlap, ReasonSerializer, UploadSerializer
from apps.declarations.operations import Button, Form, Input, Label, Operation, Post
from apps.tenancy.roles import Permission
from apps.transport import endpoints, inbox, outbox
from apps.transport.api import DeliverySerializer, IncomingFileSerializer
from apps.transport.inputs import EndpointInput, NewDestination, NewEndpoint
from apps.transport.models import Delivery, Endpoint, IncomingFile, IncomingState
from apps.transport.routes import Route

TRY_ENDPOINT = Operation(
    label=_("Try the connection"),
    permission=Permission.ACCESS_MANAGE,
    on=Endpoint,
    unless=endpoints.why_not_try,
    does=endpoints.try_connection,
    page=Button(
        "transport:try-endpoint", "endpoints/<uuid:pk>/try/", done=_("The connection works.")
    ),
)
SEND_SAMPLE = Operation(
    label=_("Send a test"),
    permission=Permission.OUTBOX_TEST,
    on=Endpoint,
    unless=outbox.why_no_sample,
    does=outbox.send_sample,
    page=Button("transport:send-sample", "endpoints/<uuid:pk>/test/"),
    api=Post(
        "endpoints/<uuid:pk>/test/", "Send a test message.", status=202, returns=DeliverySerializer
    ),
)
# Its page is `AddEndpoint`, whose address names the route.
ADD_ENDPOINT = Operation[Endpoint](
    label=_("Add an endpoint"),
    permission=Permission.ACCESS_MANAGE,
    takes=NewEndpoint,
    does=endpoints.add_endpoint_by_key,
    second_admin=always,
)
EDIT_ENDPOINT = Operation(
    label=_("Edit"),
    permission=Permission.ACCESS_MANAGE,
    on=Endpoint,
    takes=EndpointInput,
    unless=endpoints.why_not_editable,
    does=endpoints.change_endpoint,
    second_admin=unless_only(
        "send_failure",
        "paused_until",
        is_active=False,
        certificate=lambda was, now: was.split() == now.split(),  # A browser rewrites line ends.
    ),
    page=Form("transport:edit-endpoint", "endpoints/<uuid:pk>/edit/", prefill=True),
)
RENEW_SECRET = Operation(
    label=_("Renew the secret"),
    permission=Permission.ACCESS_MANAGE,
    on=Endpoint,
    takes=Overlap,
    unless=endpoints.why_no_secret,
    does=endpoints.renew_secret,
    second_admin=never,
    page=Form("transport:renew-secret", "endpoints/<uuid:pk>/renew/", submit=_("Renew the secret")),
)
APPROVE_DESTINATION = Operation(
    label=_("Approve the new destination"),
    permission=Permission.APPROVE,
    on=Delivery,
    takes=NewDestination,
    unless=outbox.why_not_redirect,
    does=outbox.approve_destination,
    page=Form(
        "transport:approve-destination",
        "deliveries/<uuid:pk>/approve-destination/",
        intro=_("Confirm it with the counterparty first. The file is then sent there."),
        submit=_("Approve"),
        primary=True,
    ),
)
MARK_DELIVERED = Operation(
    label=_("Mark as delivered"),
    permission=Permission.OUTBOX_OPERATE,
    on=Delivery,
    takes=ReasonSerializer,
    unless=outbox.why_not_confirm,
    does=outbox.mark_delivered,
    page=Form(
        "transport:confirm",
        "deliveries/<uuid:pk>/confirm/",
        intro=_("Say how it was sent, or who confirmed it. The portal will not send it."),
        submit=_("Mark as delivered"),
    ),
)
SEND_AGAIN = Operation(
    label=_("Send again"),
    permission=Permission.OUTBOX_OPERATE,
    on=Delivery,
    takes=ReasonSerializer,
    unless=outbox.why_not_send_again,
    does=outbox.send_again,
    page=Form("transport:send-again", "deliveries/<uuid:pk>/send-again/", submit=_("Send again")),
    api=Post(
        "deliveries/<uuid:pk>/send-again/",
        "Send a failed or delivered message again. An unconfirmed one needs a person.",
    ),
)
READ_AGAIN = Operation(
    label=_("Read again"),
    permission=Permission.INBOX_VIEW,
    also_needs=Permission.OUTBOX_OPERATE,
    on=IncomingFile,
    unless=lambda incoming: incoming.why_not_move_to(IncomingState.RECEIVED),
    does=inbox.read_again,
    page=Button("transport:read-again", "incoming/<uuid:pk>/read-again/"),
)


def upload_to(
    route: Route,
    *,
    label: Label,
    permission: Permission,
    takes: type[Input] = UploadSerializer,
    page: Form | None = None,
    api_address: str,
) -> Operation[IncomingFile]:
    """Hands a file to the route's service. The input's other fields become its `options`."""
    return Operation(
        label=label,
        permission=permission,
        takes=takes,
        does=partial(inbox.upload, route),
        page=page and replace(page, submit=_("Upload")),
        api=Post(
            api_address,
            "Upload a file: 202 if it is new, 200 if it is known. Poll it while it is `received`.",
            status=202,
            returns=IncomingFileSerializer,
            repeats=True,
        ),
    )
