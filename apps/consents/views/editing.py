"""What a maker does to consents."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, ClassVar

from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.consents import forms
from apps.consents.importers import CONSENTS
from apps.consents.models import Consent
from apps.consents.routes import JCIC, READY_MADE, SCANS
from apps.consents.services import entering, replies, review, scanning, sending, signing
from apps.consents.views.details import ConsentPage
from apps.files.problems import UnsoundFileError
from apps.imports.views import ImportPage
from apps.pages.editing import ActionView, FormPage, ObjectFormPage
from apps.pages.forms import ReasonForm
from apps.tenancy.roles import Permission
from apps.transport import inbox
from apps.transport.routes import Route
from apps.transport.views.inbox import UploadPage


@contextmanager
def _with_codes() -> Iterator[None]:
    """Put each of the verifier's findings at its field, with the code that JCIC would give."""
    try:
        yield
    except UnsoundFileError as refusal:
        found = defaultdict(list)
        for problem in refusal.problems:
            found[problem.field or NON_FIELD_ERRORS].append(f"{problem.reason} ({problem.code})")
        raise ValidationError(dict(found)) from None


class _Preparing(ConsentPage):
    permission = Permission.CONSENTS_PREPARE


class EnterConsent(FormPage):
    permission = Permission.CONSENTS_PREPARE
    title = _("Enter a consent")
    intro = _("It is checked by JCIC's rules now, and a checker approves it before it is sent.")
    form_class = forms.ConsentForm
    submit_label = _("Check and save")

    def initial(self) -> dict[str, Any]:
        today = timezone.localdate()
        return {"start_date": today, "end_date": today + timedelta(days=90), **super().initial()}

    def perform(self, data: dict[str, Any]) -> Consent:
        with _with_codes():
            return entering.enter_consent(**data, by=self.actor)


class CorrectConsent(_Preparing, ObjectFormPage[Consent]):
    title = _("Correct and resubmit")
    intro = _("This makes a new consent, linked to the old one. An electronic one is signed anew.")
    form_class = forms.CorrectionForm
    submit_label = _("Check and save")
    prefill = True

    def initial(self) -> dict[str, Any]:
        return {**super().initial(), "id_number": "", "turn": 0}

    def perform(self, data: dict[str, Any]) -> Consent:
        with _with_codes():
            return entering.correct_consent(consent=self.object, **data, by=self.actor)


class AddScan(_Preparing, ObjectFormPage[Consent]):
    title = _("Add the scan")
    form_class = forms.ScanForm
    submit_label = _("Check and save")

    def perform(self, data: dict[str, Any]) -> Consent:
        with _with_codes():
            scanning.add_scan(consent=self.object, **data, by=self.actor)
        return self.object


class IssueLink(_Preparing, ActionView[Consent]):
    title = _("Signing link")

    def perform(self) -> HttpResponse:
        link = signing.issue_link(consent=self.object, by=self.actor)
        return render(self.request, "consents/link.html", {"view": self, "link": link})


class SubmitAgain(_Preparing, ActionView[Consent]):
    def perform(self) -> None:
        review.submit_again(consent=self.object, by=self.actor)


class Withdraw(_Preparing, ObjectFormPage[Consent]):
    title = submit_label = _("Withdraw the consent")
    intro = _("JCIC is not told, as it has no message for this. The bank must stop querying.")
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> Consent:
        review.withdraw_consent(consent=self.object, **data, by=self.actor)
        return self.object


class SendAgain(_Preparing, ObjectFormPage[Consent]):
    title = submit_label = _("Send again")
    intro = _("An unanswered package goes again as it was. An answered one gets a new file name.")
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> Consent:
        sending.send_again(consent=self.object, **data, by=self.actor)
        return self.object


class Settle(_Preparing, ObjectFormPage[Consent]):
    title = _("Record JCIC's word")
    intro = _("Ask JCIC whether it has accepted this consent. In the reason, say who answered.")
    form_class = forms.SettlementForm

    def perform(self, data: dict[str, Any]) -> Consent:
        replies.settle_dispute(consent=self.object, **data, by=self.actor)
        return self.object


class UploadReply(UploadPage):
    permission = Permission.CONSENTS_PREPARE
    title = _("Upload a reply")
    intro = _("An .egres file, under the name that JCIC gave it.")
    route = JCIC


class _UploadMany(FormPage):
    permission = Permission.CONSENTS_PREPARE
    form_class = forms.FilesForm
    submit_label = _("Upload")
    route: ClassVar[Route]

    def perform(self, data: dict[str, Any]) -> Any:
        received = [
            inbox.receive(route=self.route, name=file.name, content=file, by=self.actor)
            for file in data["uploads"]
        ]
        if len(received) == 1:
            return received[0][0]
        tally = {"n": len(received), "new": sum(is_new for _incoming, is_new in received)}
        text = _("Files received: %(n)s, of which new: %(new)s. Each has its result below.")
        messages.info(self.request, text % tally)
        return reverse("transport:incoming-files", query={"route": self.route.key})


class UploadPackages(_UploadMany):
    title = _("Upload packages")
    intro = _("Up to 500 ready-made .egov.ag1 files. Each is checked and put before a checker.")
    route = READY_MADE


class UploadScans(_UploadMany):
    title = _("Upload signed forms")
    intro = _("Up to 500 scans of forms printed here. Each finds its consent by its QR code.")
    route = SCANS


class ImportConsents(ImportPage):
    permission = Permission.CONSENTS_PREPARE
    title = _("Import consents")
    intro = _("One paper consent a row, each naming its scan in the zip.")
    importer = CONSENTS
