"""What a bank admin decides: the rules, the form templates and the trusted authorities."""

from dataclasses import replace
from typing import IO

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.consents import inputs, selectors
from apps.consents.models import Authority, FormTemplate, Policy
from apps.consents.services import setup, trust
from apps.declarations.control import always, unless_only
from apps.declarations.inputs import UploadSerializer, fields_of
from apps.declarations.operations import Button, Form, Operation, Post
from apps.tenancy.actors import Actor
from apps.tenancy.roles import Permission


def _mark_boxes(
    *, template: FormTemplate, is_active: bool, by: Actor, **places: tuple[float, float]
) -> None:
    setup.mark_boxes(template=template, places=places, is_active=is_active, by=by)


def _load_list(*, authority: Authority, file: IO[bytes], by: Actor) -> None:
    trust.load_revocations(authority=authority, content=file.read(trust.LARGEST_LIST), by=by)


EDIT_POLICY = Operation(
    label=_("Edit"),
    permission=Permission.SETTINGS_MANAGE,
    sole=selectors.current_policy,
    takes=fields_of(Policy, *inputs.POLICY_FIELDS),
    does=setup.change_policy,
    second_admin=unless_only(
        "review_days",
        "reply_days",
        "most_retries",
        "largest_image_kb",
        skips_checker=False,
        link_hours=lambda was, now: now < was,
    ),
    page=Form("consents:edit-settings", "settings/edit/", prefill=True, primary=True),
)
ADD_TEMPLATE = Operation[FormTemplate](
    label=_("Add a form template"),
    permission=Permission.SETTINGS_MANAGE,
    takes=inputs.TemplateInput,
    does=setup.add_template,
    page=Form(
        "consents:add-template",
        "settings/forms/add/",
        intro=_("Scan a blank copy of the bank's own form. Its tick boxes are marked next."),
        submit=_("Continue"),
        then=lambda template: reverse("consents:mark-boxes", args=[template.pk]),
    ),
)
MARK_BOXES = Operation(
    label=_("Mark the boxes"),
    permission=Permission.SETTINGS_MANAGE,
    on=FormTemplate,
    takes=inputs.BoxesInput,
    does=_mark_boxes,
    page=Form(
        "consents:mark-boxes",
        "settings/forms/<uuid:pk>/boxes/",
        intro=_("Click boxes A, B and C in turn, or type their places in millimetres."),
    ),
)
TRUST_AUTHORITY = Operation[Authority](
    label=_("Trust an authority"),
    permission=Permission.SETTINGS_MANAGE,
    takes=inputs.NewAuthorityInput,
    does=trust.trust_authority,
    second_admin=always,
    page=Form(
        "consents:add-authority",
        "settings/trust/add/",
        intro=_("Add the root and each authority under it that issues customers' certificates."),
    ),
)
FETCH_LIST = Operation(
    label=_("Fetch the list now"),
    permission=Permission.SETTINGS_MANAGE,
    on=Authority,
    unless=trust.why_not_fetch,
    does=trust.fetch_soon,
    page=Button("consents:fetch-list", "settings/trust/<uuid:pk>/fetch/"),
)
UPLOAD_LIST = Operation(
    label=_("Upload a revocation list"),
    permission=Permission.SETTINGS_MANAGE,
    on=Authority,
    takes=UploadSerializer,
    does=_load_list,
    page=Form("consents:upload-list", "settings/trust/<uuid:pk>/list/", submit=_("Upload")),
)
# No key manages settings. One may bring a list all the same, as the authority has signed it.
UPLOAD_LIST_BY_KEY = replace(
    UPLOAD_LIST,
    permission=Permission.CONSENTS_PREPARE,
    page=None,
    api=Post(
        "consent-authorities/<uuid:pk>/revocations/",
        "Load a complete revocation list. The authority must have signed it, and none newer.",
    ),
)
EDIT_AUTHORITY = Operation(
    label=_("Edit"),
    permission=Permission.SETTINGS_MANAGE,
    on=Authority,
    takes=inputs.AuthorityInput,
    does=trust.change_authority,
    second_admin=unless_only("fetched_at", "fetch_failure", is_active=False),
    page=Form("consents:edit-authority", "settings/trust/<uuid:pk>/edit/", prefill=True),
)
