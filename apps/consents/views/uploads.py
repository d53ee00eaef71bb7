"""Many consents at once: packages, scans, or a spreadsheet."""

from typing import Any

from django import forms
from django.contrib import messages
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.consents.importers import CONSENTS
from apps.consents.operations import consents
from apps.declarations.operations import Repeat
from apps.imports.views import ImportPage
from apps.pages.operations import OperationPage


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file) for file in data or [None]]


class FilesForm(forms.Form):
    uploads = _FilesField(label=_("Files"), max_length=255, widget=_FilesInput({"class": "drop"}))


class _UploadMany(OperationPage):
    def get_form(self, **submitted: Any) -> FilesForm:
        return FilesForm(**submitted)

    def perform(self, data: dict[str, Any]) -> Any:
        uploads = data["uploads"]
        if len(uploads) == 1:
            return super().perform({"file": uploads[0]})
        results = [self.operation.perform(None, {"file": file}, by=self.actor) for file in uploads]
        tally = {"n": len(results), "new": sum(not isinstance(each, Repeat) for each in results)}
        text = _("Files received: %(n)s, of which new: %(new)s. Each has its result below.")
        messages.info(self.request, text % tally)
        last = results[-1].record if isinstance(results[-1], Repeat) else results[-1]
        return reverse("transport:incoming-files", query={"route": last.route})


class UploadPackages(_UploadMany):
    operation = consents.UPLOAD_PACKAGES


class UploadScans(_UploadMany):
    operation = consents.UPLOAD_SCANS


class ImportConsents(ImportPage):
    title = _("Import consents")
    intro = _("One paper consent a row, each naming its scan in the zip.")
    importer = CONSENTS
