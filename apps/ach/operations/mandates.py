from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.ach import inputs
from apps.ach.api.serializers import EnteredMandateSerializer, MandateRequestSerializer
from apps.ach.models import (
    Mandate,
    Request,
)
from apps.ach.services import (
    mandates,
    requests,
)
from apps.declarations.inputs import ReasonSerializer
from apps.declarations.operations import Button, Form, Operation, Post
from apps.tenancy.roles import Permission


def _its_mandate(request: Request) -> Mandate | Request:
    return request.mandate or request


ENTER: Operation[Any] = Operation(
    label=_("Enter a mandate"),
    permission=Permission.ACH_PREPARE,
    takes=inputs.MandateEntrySerializer,
    does=mandates.enter_mandate,
    page=Form(
        "ach:enter",
        "mandates/enter/",
        primary=True,
        intro=_(
            "It goes to the debit bank in the next batch, and is active once that bank agrees."
        ),
    ),
    api=Post(
        "mandates/",
        "Enter a mandate. Its request waits for the next batch.",
        status=201,
        returns=EnteredMandateSerializer,
    ),
)
ATTACH_PAPER = Operation(
    label=_("Attach the signed form"),
    permission=Permission.ACH_PREPARE,
    on=Mandate,
    takes=inputs.SignedFormSerializer,
    unless=mandates.why_not_attachable,
    does=mandates.attach_paper,
    page=Form("ach:attach", "mandates/<uuid:pk>/attach/"),
    api=Post("mandates/<uuid:pk>/paper/", "Attach the signed form."),
)
CANCEL = Operation(
    label=_("Cancel the mandate"),
    permission=Permission.ACH_PREPARE,
    on=Mandate,
    unless=mandates.why_not_cancellable,
    does=mandates.cancel_mandate,
    page=Button(
        "ach:cancel",
        "mandates/<uuid:pk>/cancel/",
        confirm=_("No further debit will be presented. Cancel the mandate?"),
        then=_its_mandate,
    ),
    api=Post(
        "mandates/<uuid:pk>/cancel/",
        "Ask for the mandate to be cancelled. No debit is presented meanwhile.",
        status=201,
        returns=MandateRequestSerializer,
    ),
)
AMEND = Operation(
    label=_("Amend"),
    permission=Permission.ACH_PREPARE,
    on=Mandate,
    takes=inputs.MandateTermsSerializer,
    unless=mandates.why_not_amendable,
    does=mandates.amend_mandate,
    page=Form(
        "ach:amend",
        "mandates/<uuid:pk>/amend/",
        intro=_("The present terms hold until the debit bank accepts the new ones."),
        then=_its_mandate,
    ),
    api=Post(
        "mandates/<uuid:pk>/amend/",
        "Ask for another limit or end date. Null removes a term; one left out stays as it is.",
        status=201,
        returns=MandateRequestSerializer,
    ),
)
ORIGINATE: Operation[Any] = Operation(
    label=_("Add or cancel as debit bank"),
    permission=Permission.ACH_EXCHANGE,
    takes=inputs.DebitBankRequestSerializer,
    does=requests.originate,
    page=Form(
        "ach:originate",
        "requests/originate/",
        intro=_("For a depositor of this bank who signs or ends a mandate at our counter."),
    ),
    api=Post(
        "mandate-requests/",
        "As the debit bank, add (H) or cancel (E) a depositor's mandate.",
        status=201,
    ),
)
GIVE_UP = Operation(
    label=_("Stop waiting"),
    permission=Permission.ACH_EXCHANGE,
    on=Request,
    takes=ReasonSerializer,
    unless=requests.why_not_give_up,
    does=requests.give_up,
    page=Form(
        "ach:give-up",
        "requests/<uuid:pk>/give-up/",
        intro=_(
            "A cancellation takes effect here. Any other request counts as refused and can be "
            "resubmitted. A reply that still comes is queued as unmatched."
        ),
        submit=_("Stop waiting"),
    ),
    api=Post(
        "mandate-requests/<uuid:pk>/give-up/",
        "Stop waiting for a reply. A cancellation takes effect here; the rest count as refused.",
    ),
)
WITHDRAW = Operation(
    label=_("Withdraw"),
    permission=Permission.ACH_PREPARE,
    on=Request,
    unless=requests.why_not_withdrawable,
    does=requests.withdraw,
    page=Button(
        "ach:withdraw",
        "requests/<uuid:pk>/withdraw/",
        confirm=_("Withdraw this?"),
        then=_its_mandate,
    ),
    api=Post(
        "mandate-requests/<uuid:pk>/withdraw/",
        "Take back a request that has not gone, or let a refusal stand.",
    ),
)
RESUBMIT = Operation(
    label=_("Correct and resubmit"),
    permission=Permission.ACH_PREPARE,
    on=Request,
    takes=inputs.CorrectionSerializer,
    unless=requests.why_not_resubmittable,
    does=requests.resubmit,
    page=Form(
        "ach:resubmit",
        "requests/<uuid:pk>/resubmit/",
        primary=True,
        submit=_("Resubmit"),
        then=_its_mandate,
    ),
    api=Post(
        "mandate-requests/<uuid:pk>/resubmit/",
        "Send a refused request again, with the fields that are given corrected.",
        status=201,
    ),
)

ALL: list[Operation[Any]] = [
    ENTER,
    ATTACH_PAPER,
    CANCEL,
    AMEND,
    ORIGINATE,
    GIVE_UP,
    WITHDRAW,
    RESUBMIT,
]
