"""What the portal itself does with a carrier."""

from functools import partial

from django.utils.translation import gettext_lazy as _

from apps.declarations.operations import Button, Form, Operation, Post
from apps.einvoice import inputs
from apps.einvoice.api.carriers import HandOffSerializer
from apps.einvoice.models import Carrier
from apps.einvoice.services import carriers
from apps.tenancy.roles import Permission

ADD = Operation[Carrier](
    label=_("Add a mobile barcode"),
    permission=Permission.EINVOICE_PREPARE,
    takes=inputs.CarrierAddSerializer,
    does=carriers.add_carrier,
    page=Form(
        "einvoice:add-carrier",
        "carriers/add/",
        intro=_("The last eight months of invoices are fetched now, and new ones every day."),
        submit=_("Add and sync"),
        primary=True,
    ),
    api=Post(
        "carriers/",
        "Add a barcode. Poll it while `is_syncing`; a wrong code leaves it `paused`.",
        status=201,
    ),
)
ADD_BY_PHONE = Operation[Carrier](
    label=_("Add by phone number"),
    permission=Permission.EINVOICE_PREPARE,
    takes=inputs.CarrierByPhoneSerializer,
    does=carriers.add_by_phone,
    page=Form(
        "einvoice:add-by-phone",
        "carriers/add-by-phone/",
        intro=_("The platform finds the barcode from the phone number and the verification code."),
        submit=_("Add and sync"),
    ),
    api=Post(
        "carriers/add-by-phone/",
        "Have the platform find the barcode of a phone number and code, and add it.",
        status=201,
        atomic=False,
    ),
)
HOSTED_REGISTRATION = Operation[Carrier](
    label=_("Register on the platform's own page"),
    permission=Permission.EINVOICE_PREPARE,
    does=partial(carriers.hand_off, page="register"),
    page=Form(
        "einvoice:hosted-registration",
        "carriers/hosted/",
        intro=_("You will leave the portal. Afterwards add the barcode by the phone number."),
        submit=_("Continue"),
    ),
    api=Post(
        "carriers/hosted-registration/",
        "The form that opens the platform's own registration page.",
        returns=HandOffSerializer,
    ),
)
SYNC = Operation(
    label=_("Sync now"),
    permission=Permission.EINVOICE_PREPARE,
    on=Carrier,
    unless=carriers.why_not_sync,
    does=carriers.sync_now,
    page=Button("einvoice:sync", "carriers/<uuid:pk>/sync/"),
    api=Post("carriers/<uuid:pk>/sync/", "List every month again, now.", status=202),
)
ENTER_CODE = Operation(
    label=_("Enter the code"),
    permission=Permission.EINVOICE_PREPARE,
    on=Carrier,
    takes=inputs.VerificationCodeSerializer,
    unless=carriers.why_not_replace_code,
    does=carriers.enter_code,
    page=Form(
        "einvoice:enter-code",
        "carriers/<uuid:pk>/code/",
        intro=_("The code that the customer has now. This changes nothing on the platform."),
    ),
    api=Post(
        "carriers/<uuid:pk>/enter-code/",
        "Give the code that the customer has now. This changes nothing on the platform.",
        status=202,
    ),
)
HAND_OFF = Operation(
    label=_("Open the platform's own pages"),
    permission=Permission.EINVOICE_PREPARE,
    also_needs=Permission.REVEAL,
    on=Carrier,
    takes=inputs.HostedPageSerializer,
    unless=carriers.why_not_use_code,
    does=carriers.hand_off,
    page=Form(
        "einvoice:hand-off",
        "carriers/<uuid:pk>/hosted/",
        intro=_(
            "You will leave the portal. Sync the carrier afterwards to see cards and donations."
        ),
        submit=_("Continue"),
    ),
    api=Post(
        "carriers/<uuid:pk>/hand-off/",
        "The form that opens a hosted page. It holds the code, so needs `personal_data.reveal`.",
        returns=HandOffSerializer,
    ),
)
REMOVE = Operation(
    label=_("Remove"),
    permission=Permission.EINVOICE_PREPARE,
    on=Carrier,
    does=carriers.remove_carrier,
    page=Button(
        "einvoice:remove-carrier",
        "carriers/<uuid:pk>/remove/",
        confirm=_("Its code, cards and invoices are deleted for good. Remove the carrier?"),
        done=_("The carrier and its data were removed."),
        then=lambda _gone: "einvoice:carriers",
    ),
    api=Post(
        "carriers/<uuid:pk>/remove/",
        "Delete the carrier with its code, cards, invoices and requests.",
        status=204,
    ),
)
