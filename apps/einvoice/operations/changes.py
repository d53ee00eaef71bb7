"""Changes on the platform. Each leaves a request, which a worker sends."""

from functools import partial

from django.utils.translation import gettext_lazy as _

from apps.declarations.operations import Button, Form, Operation, Post
from apps.einvoice import inputs
from apps.einvoice.api.changes import CarrierRequestSerializer
from apps.einvoice.models import Carrier, Change, ChangeKind, Invoice
from apps.einvoice.services import changes, sending
from apps.tenancy.roles import Permission

_form = partial(Form, submit=_("Send to the platform"))
_post = partial(Post, status=202, returns=CarrierRequestSerializer)

REGISTER = Operation[Carrier](
    label=_("Register a barcode"),
    permission=Permission.EINVOICE_PREPARE,
    takes=inputs.CarrierRegistrationSerializer,
    does=changes.register,
    page=_form(
        "einvoice:register",
        "carriers/register/",
        intro=_("For a customer who has no mobile barcode yet."),
    ),
    api=_post(
        "carriers/register/",
        "Register a new barcode. When the request is `done`, it names the carrier.",
    ),
)
BIND_ACCOUNT = Operation(
    label=_("Bind a prize account"),
    permission=Permission.EINVOICE_PREPARE,
    on=Carrier,
    takes=inputs.PrizeAccountSerializer,
    unless=partial(changes.why_not_ask_for, ChangeKind.BIND_ACCOUNT),
    does=changes.bind_account,
    page=_form("einvoice:bind-account", "carriers/<uuid:pk>/account/"),
    api=_post(
        "carriers/<uuid:pk>/bind-account/",
        "Bind the customer's own account. `prize_account_date` is then its first draw.",
    ),
)
LINK_CARD = Operation(
    label=_("Link a card"),
    permission=Permission.EINVOICE_PREPARE,
    on=Carrier,
    takes=inputs.CardLinkSerializer,
    unless=partial(changes.why_not_ask_for, ChangeKind.LINK_CARD),
    does=changes.link_card,
    page=_form(
        "einvoice:link-card",
        "carriers/<uuid:pk>/link/",
        intro=_("The card's invoices then come with the barcode's, and so do its prizes."),
    ),
    api=_post("carriers/<uuid:pk>/link-card/", "Link a card, or another barcode, to this barcode."),
)
CHANGE_CODE = Operation(
    label=_("Change the code"),
    permission=Permission.EINVOICE_PREPARE,
    on=Carrier,
    takes=inputs.NewCodeSerializer,
    unless=partial(changes.why_not_ask_for, ChangeKind.CHANGE_CODE),
    does=changes.change_code,
    page=_form(
        "einvoice:change-code",
        "carriers/<uuid:pk>/change-code/",
        intro=_("The customer's other apps will need the new code too."),
    ),
    api=_post("carriers/<uuid:pk>/change-code/", "Change the verification code on the platform."),
)
RESET_CODE = Operation(
    label=_("Reset the code"),
    permission=Permission.EINVOICE_PREPARE,
    on=Carrier,
    takes=inputs.CarrierContactSerializer,
    unless=partial(changes.why_not_ask_for, ChangeKind.RESET_CODE),
    does=changes.reset_code,
    page=_form(
        "einvoice:reset-code",
        "carriers/<uuid:pk>/reset-code/",
        intro=_(
            "Give the phone and e-mail of this barcode. The platform resets whichever barcode has "
            "them, so the phone is checked first. That cannot be done if the stored code no longer "
            "works and the phone is not on record: then read both back to the customer."
        ),
    ),
    api=_post("carriers/<uuid:pk>/reset-code/", "Have the platform send the customer a new code."),
)
DONATE = Operation(
    label=_("Donate"),
    permission=Permission.EINVOICE_PREPARE,
    on=Invoice,
    takes=inputs.DonationSerializer,
    unless=changes.why_not_donate,
    does=changes.donate,
    page=Form(
        "einvoice:donate",
        "invoices/<uuid:pk>/donate/",
        intro=_("Any prize goes to the charity. A donation cannot be undone."),
        submit=_("Donate"),
        primary=True,
    ),
    api=_post(
        "invoices/<uuid:pk>/donate/",
        "Donate a carrier's invoice before its draw. This cannot be undone.",
    ),
)
ASK_AGAIN = Operation(
    label=_("Ask the platform again"),
    permission=Permission.EINVOICE_PREPARE,
    on=Change,
    unless=sending.why_not_ask_again,
    does=sending.ask_again,
    page=Button("einvoice:ask-again", "requests/<uuid:pk>/ask-again/"),
    api=_post(
        "carrier-requests/<uuid:pk>/ask-again/",
        "Look again for evidence of an `unconfirmed` change. Without any, a person settles it.",
    ),
)
SETTLE = Operation(
    label=_("Settle it"),
    permission=Permission.EINVOICE_PREPARE,
    on=Change,
    takes=inputs.SettlementSerializer,
    unless=sending.why_not_settle,
    does=sending.settle,
    page=Form(
        "einvoice:settle",
        "requests/<uuid:pk>/settle/",
        intro=_("Nothing is sent. Say what the platform really did, and how you know."),
    ),
)
