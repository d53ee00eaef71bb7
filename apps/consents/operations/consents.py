"""What a maker, or the bank's own system, does with consents."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.consents import inputs, routes, selectors
from apps.consents.api import serializers
from apps.consents.models import Consent
from apps.consents.services import entering, replies, review, scanning, sending, signing
from apps.declarations.inputs import ReasonSerializer
from apps.declarations.operations import Button, Form, Operation, Post
from apps.tenancy.actors import Actor
from apps.tenancy.roles import Permission
from apps.transport.operations import upload_to


def _issue_link(*, consent: Consent, by: Actor) -> dict[str, Any]:
    url = signing.issue_link(consent=consent, by=by)
    return {"url": url, "expires_at": consent.link_expires_at}


ENTER = Operation[Consent](
    label=_("Enter a consent"),
    permission=Permission.CONSENTS_PREPARE,
    takes=inputs.NewConsentSerializer,
    does=entering.enter_consent,
    page=Form(
        "consents:enter",
        "enter/",
        intro=_("It is checked by JCIC's rules now, and a checker approves it before it is sent."),
        submit=_("Check and save"),
        primary=True,
    ),
    api=Post(
        "consents/",
        "Enter a consent. Send a scan with it as multipart, or add a scan or signature later.",
        status=201,
    ),
)
ENTER_SIGNED = Operation[Consent](
    label=_("Enter a consent"),
    permission=Permission.CONSENTS_PREPARE,
    takes=inputs.SignedConsentSerializer,
    does=entering.take_envelope,
    api=Post(
        "consents/signed/",
        "Enter an agreement that the bank's own channel wrote and had signed.",
        status=201,
    ),
)
MAY_QUERY = Operation[Consent](
    label=_("May we query?"),
    permission=Permission.CONSENTS_VIEW,
    takes=inputs.ConsentQuerySerializer,
    does=selectors.may_query,
    page=Form(
        "consents:query",
        "may-query/",
        intro=_("Whether JCIC holds a consent that covers this data for this customer today."),
        submit=_("Get the answer"),
    ),
    api=Post(
        "consents/may-query/",
        "May we query this data, for this ID and business, today? A POST keeps the ID unlogged.",
        returns=serializers.ConsentVerdictSerializer,
    ),
)
WITHDRAW = Operation(
    label=_("Withdraw the consent"),
    permission=Permission.CONSENTS_PREPARE,
    on=Consent,
    takes=ReasonSerializer,
    unless=review.why_not_withdraw,
    does=review.withdraw_consent,
    page=Form(
        "consents:withdraw",
        "<uuid:pk>/withdraw/",
        intro=_("JCIC is not told, as it has no message for this. The bank must stop querying."),
        submit=_("Withdraw the consent"),
    ),
    api=Post(
        "consents/<uuid:pk>/withdraw/", "Stop relying on a consent, and stop it if it has not left."
    ),
)
CORRECT = Operation(
    label=_("Correct and resubmit"),
    permission=Permission.CONSENTS_PREPARE,
    on=Consent,
    takes=inputs.ConsentCorrectionSerializer,
    unless=entering.why_not_correct,
    does=entering.correct_consent,
    page=Form(
        "consents:correct",
        "<uuid:pk>/correct/",
        intro=_(
            "This makes a new consent, linked to the old one. An electronic one is signed anew."
        ),
        submit=_("Check and save"),
        prefill=True,
    ),
    api=Post(
        "consents/<uuid:pk>/correct/",
        "Replace a consent that is unsent or was rejected. The answer is the new one.",
        status=201,
    ),
)
SEND_AGAIN = Operation(
    label=_("Send again"),
    permission=Permission.CONSENTS_PREPARE,
    on=Consent,
    takes=ReasonSerializer,
    unless=sending.why_not_send_again,
    does=sending.send_again,
    page=Form(
        "consents:send-again",
        "<uuid:pk>/send-again/",
        intro=_(
            "An unanswered package goes again as it was. An answered one gets a new file name."
        ),
        submit=_("Send again"),
    ),
    api=Post(
        "consents/<uuid:pk>/send-again/",
        "Send again one that is unanswered, is overdue in manual review, or needs a decision.",
    ),
)
SETTLE = Operation(
    label=_("Record JCIC's word"),
    permission=Permission.CONSENTS_PREPARE,
    on=Consent,
    takes=inputs.ConsentSettlementSerializer,
    unless=replies.why_not_settle,
    does=replies.settle_dispute,
    page=Form(
        "consents:settle",
        "<uuid:pk>/settle/",
        intro=_("Ask JCIC whether it has accepted this consent. In the reason, say who answered."),
    ),
    api=Post(
        "consents/<uuid:pk>/settle/",
        "After replies that contradict each other, or a 1001, record what JCIC says.",
    ),
)
SUBMIT_AGAIN = Operation(
    label=_("Submit it unchanged"),
    permission=Permission.CONSENTS_PREPARE,
    on=Consent,
    unless=review.why_not_submit_again,
    does=review.submit_again,
    page=Button("consents:submit", "<uuid:pk>/submit/"),
    api=Post(
        "consents/<uuid:pk>/submit/",
        "Put a consent that was sent back before the checkers again, unchanged.",
    ),
)
PRINT_FORM = Operation(
    label=_("Print the form"),
    permission=Permission.CONSENTS_PREPARE,
    also_needs=Permission.REVEAL,
    on=Consent,
    unless=scanning.why_not_scan,
    does=scanning.print_form,
    page=Button("consents:form", "<uuid:pk>/form/"),
)
ADD_SCAN = Operation(
    label=_("Add the scan"),
    permission=Permission.CONSENTS_PREPARE,
    on=Consent,
    takes=inputs.ConsentScanSerializer,
    unless=scanning.why_not_scan,
    does=scanning.add_scan,
    page=Form("consents:add-scan", "<uuid:pk>/scan/", submit=_("Check and save"), primary=True),
    api=Post("consents/<uuid:pk>/scan/", "Add the scan of the signed form."),
)
ISSUE_LINK = Operation(
    label=_("Issue a signing link"),
    permission=Permission.CONSENTS_PREPARE,
    also_needs=Permission.REVEAL,
    on=Consent,
    unless=signing.why_not_sign,
    does=_issue_link,
    page=Button("consents:link", "<uuid:pk>/link/", primary=True),
    api=Post(
        "consents/<uuid:pk>/signing-link/",
        "A one-time link, which ends any earlier one. Needs `personal_data.reveal`.",
        returns=serializers.SigningLinkSerializer,
    ),
)
OFFER_AGREEMENT = Operation(
    label="Offer the agreement",
    permission=Permission.CONSENTS_PREPARE,
    also_needs=Permission.REVEAL,
    on=Consent,
    takes=serializers.AgreementSerializer,
    unless=signing.why_not_sign,
    does=signing.offer_agreement,
    api=Post(
        "consents/<uuid:pk>/agreement/",
        "agreement.json, for the bank to have signed. Needs `personal_data.reveal`.",
        returns=serializers.AgreementSerializer,
    ),
)
ADD_SIGNATURE = Operation(
    label="Add the signature",
    permission=Permission.CONSENTS_PREPARE,
    on=Consent,
    takes=inputs.EnvelopeSerializer,
    unless=signing.why_not_sign,
    does=signing.add_signature,
    api=Post(
        "consents/<uuid:pk>/signature/",
        "Add the signature over the agreement that was last fetched.",
    ),
)
UPLOAD_PACKAGES = upload_to(
    routes.READY_MADE,
    label=_("Upload packages"),
    permission=Permission.CONSENTS_PREPARE,
    page=Form(
        "consents:upload-packages",
        "upload/packages/",
        intro=_("Up to 500 ready-made .egov.ag1 files. Each is checked and put before a checker."),
    ),
    api_address="consent-packages/",
)
UPLOAD_SCANS = upload_to(
    routes.SCANS,
    label=_("Upload signed forms"),
    permission=Permission.CONSENTS_PREPARE,
    page=Form(
        "consents:upload-scans",
        "upload/scans/",
        intro=_("Up to 500 scans of forms printed here. Each finds its consent by its QR code."),
    ),
    api_address="consent-scans/",
)
UPLOAD_REPLY = upload_to(
    routes.JCIC,
    label=_("Upload a reply"),
    permission=Permission.CONSENTS_PREPARE,
    page=Form(
        "consents:upload-reply",
        "upload/reply/",
        intro=_("An .egres file, under the name that JCIC gave it."),
    ),
    api_address="consent-replies/",
)
