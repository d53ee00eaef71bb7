"""A bank admin's pages: the rules, the form templates and the trusted authorities."""

from functools import cached_property
from typing import Any

from django.http import FileResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.consents import forms, ocr, selectors
from apps.consents.models import Authority, FormTemplate, Policy
from apps.consents.services import setup, trust
from apps.pages import cells
from apps.pages.access import Action, ObjectPage, Page
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import ActionView, FormPage, ObjectFormPage
from apps.tenancy.roles import Permission
from apps.transport.forms import UploadForm
from apps.transport.storage import decrypted

NAME = Column(_("Name"), "name", opens=True)
ACTIVE = Column(_("Active"), "is_active")
EXPIRES = Column(_("Expires"), "expires_at")
LIST_EXPIRES = Column(_("List good until"), "list_expires_at")


def _trouble_with(authority: Authority) -> list[Notice]:
    notices = [Notice("warn", authority.fetch_failure)] if authority.fetch_failure else []
    if not authority.has_current_list:
        text = _("%(name)s has no current revocation list, so its signatures are refused.")
        notices.append(Notice("bad", text % {"name": authority}))
    return notices if authority.is_active else []


class SettingsPage(DetailPage[Policy]):
    permission = Permission.SETTINGS_VIEW
    facts = [
        *(Column(field.label or "", name) for name, field in forms.PolicyForm.base_fields.items()),
        Column(_("OCR is installed"), lambda _policy: ocr.is_installed()),
    ]

    @cached_property
    def object(self) -> Policy:
        return selectors.current_policy()

    def actions(self) -> list[Action]:
        return [
            Action(_("Add a form template"), reverse("consents:add-template")),
            Action(_("Trust an authority"), reverse("consents:add-authority")),
            Action(_("Edit"), reverse("consents:edit-settings"), primary=True),
        ]

    def notices(self) -> list[Notice]:
        if not (trusted := selectors.all_authorities().filter(is_active=True)):
            return [Notice("warn", _("No authority is trusted, so every signature is refused."))]
        return [notice for authority in trusted for notice in _trouble_with(authority)]

    def tables(self) -> list[Table]:
        return [
            Table(_("Form templates"), [NAME, ACTIVE], FormTemplate.objects.order_by("id")),
            Table(
                _("Certificate authorities"),
                [NAME, ACTIVE, LIST_EXPIRES],
                selectors.all_authorities(),
            ),
        ]


class _Managing(Page):
    permission = Permission.SETTINGS_MANAGE


class EditSettings(_Managing, FormPage):
    title = _("Consent settings")
    form_class = forms.PolicyForm

    def initial(self) -> dict[str, Any]:
        policy = selectors.current_policy()
        return {name: getattr(policy, name) for name in forms.PolicyForm.base_fields}

    def perform(self, data: dict[str, Any]) -> Policy:
        return setup.change_policy(**data, by=self.actor)


class AddTemplate(_Managing, FormPage):
    title = _("Add a form template")
    intro = _("Scan a blank copy of the bank's own form. Its tick boxes are marked next.")
    form_class = forms.TemplateForm
    submit_label = _("Continue")

    def perform(self, data: dict[str, Any]) -> str:
        template = setup.add_template(**data, by=self.actor)
        return reverse("consents:mark-boxes", args=[template.pk])


class _TemplatePage(ObjectPage[FormTemplate]):
    permission = Permission.SETTINGS_VIEW
    queryset = FormTemplate.objects.all()

    def places(self) -> dict[str, str]:
        return {letter: "{x}, {y}".format(**box) for letter, box in self.object.boxes.items()}


class TemplateDetail(_TemplatePage, DetailPage[FormTemplate]):
    list_url_name = "consents:settings"
    template_name = "consents/template.html"
    facts = [ACTIVE, Column(_("Created"), "created_at")]

    def actions(self) -> list[Action]:
        return [Action(_("Mark the boxes"), reverse("consents:mark-boxes", args=[self.object.pk]))]


class TemplateImage(_TemplatePage):
    """A blank form holds nothing personal."""

    def get(self, request: Any, **kwargs: Any) -> FileResponse:
        return FileResponse(decrypted(self.object.blank), content_type="image/png")


class MarkBoxes(_Managing, _TemplatePage, ObjectFormPage[FormTemplate]):
    title = _("Mark the boxes")
    intro = _("Click boxes A, B and C in turn, or type their places in millimetres.")
    form_class = forms.BoxesForm
    template_name = "consents/boxes.html"

    def initial(self) -> dict[str, Any]:
        return {**self.places(), "is_active": self.object.is_active or not self.object.boxes}

    def perform(self, data: dict[str, Any]) -> FormTemplate:
        is_active = data.pop("is_active")
        setup.mark_boxes(template=self.object, places=data, is_active=is_active, by=self.actor)
        return self.object


class AddAuthority(_Managing, FormPage):
    title = _("Trust an authority")
    intro = _("Add the root and each authority under it that issues customers' certificates.")
    form_class = forms.AuthorityForm

    def perform(self, data: dict[str, Any]) -> Authority:
        certificate = data["certificate"].read(1 << 20)
        return trust.trust_authority(
            certificate=certificate, list_url=data["list_url"], by=self.actor
        )


class _AuthorityPage(ObjectPage[Authority]):
    permission = Permission.SETTINGS_VIEW
    queryset = Authority.objects.all()


class AuthorityDetail(_AuthorityPage, DetailPage[Authority]):
    list_url_name = "consents:settings"
    facts = [
        ACTIVE,
        Column("SHA-256", "fingerprint", cells.code),
        EXPIRES,
        Column(_("Address of its revocation list"), "list_url", cells.code),
        Column(_("List issued"), "list_issued_at"),
        LIST_EXPIRES,
        Column(_("Revoked certificates"), "list_size", cells.number),
    ]

    def actions(self) -> list[Action]:
        args = [self.object.pk]
        fetch = Action(
            _("Fetch the list now"), reverse("consents:fetch-list", args=args), post=True
        )
        return [
            *([fetch] if self.object.list_url else []),
            Action(_("Upload a revocation list"), reverse("consents:upload-list", args=args)),
            Action(_("Edit"), reverse("consents:edit-authority", args=args)),
        ]

    def notices(self) -> list[Notice]:
        return _trouble_with(self.object)

    def progress(self) -> str:
        authority = self.object
        is_due = authority.is_active and authority.list_url and not authority.fetched_at
        return "fetching" if is_due else ""


class EditAuthority(_Managing, _AuthorityPage, ObjectFormPage[Authority]):
    title = _("Edit")
    form_class = forms.ChangeAuthorityForm
    prefill = True

    def perform(self, data: dict[str, Any]) -> Authority:
        trust.change_authority(authority=self.object, **data, by=self.actor)
        return self.object


class UploadList(_Managing, _AuthorityPage, ObjectFormPage[Authority]):
    title = _("Upload a revocation list")
    form_class = UploadForm
    submit_label = _("Upload")

    def perform(self, data: dict[str, Any]) -> Authority:
        content = data["file"].read(trust.LARGEST_LIST)
        trust.load_revocations(authority=self.object, content=content, by=self.actor)
        return self.object


class FetchList(_Managing, _AuthorityPage, ActionView[Authority]):
    def perform(self) -> None:
        trust.fetch_soon(self.object)
