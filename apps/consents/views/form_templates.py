"""The bank's own forms, and where their tick boxes are."""

from typing import Any

from django.http import FileResponse

from apps.consents.models import FormTemplate
from apps.consents.operations import setup
from apps.consents.views.columns import ACTIVE, CREATED
from apps.pages.access import ObjectPage
from apps.pages.details import DetailPage
from apps.pages.operations import OperationPage
from apps.tenancy.roles import Permission
from apps.transport.storage import decrypted


class _TemplatePage(ObjectPage[FormTemplate]):
    permission = Permission.SETTINGS_VIEW
    queryset = FormTemplate.objects.all()


class TemplateDetail(_TemplatePage, DetailPage[FormTemplate]):
    list_url_name = "consents:settings"
    template_name = "consents/template.html"
    facts = [ACTIVE, CREATED]


class TemplateImage(_TemplatePage):
    """A blank form holds nothing personal."""

    def get(self, request: Any, **kwargs: Any) -> FileResponse:
        return FileResponse(decrypted(self.object.blank), content_type="image/png")


class MarkBoxes(OperationPage):
    operation = setup.MARK_BOXES
    template_name = "consents/boxes.html"

    def initial(self) -> dict[str, Any]:
        places = {letter: "{x}, {y}".format(**box) for letter, box in self.object.boxes.items()}
        return {**places, "is_active": self.object.is_active or not places}
