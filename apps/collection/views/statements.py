from io import BytesIO
from typing import Any

from django import forms
from django.http import FileResponse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.collection.inputs import RealAccountField
from apps.collection.operations import FAX
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services.statements_and_slips import download_statement, print_statement
from apps.declarations.inputs import DayField, style
from apps.pages.editing import FormPage
from apps.pages.inputs import InputForm
from apps.tenancy.roles import Permission

_WAYS = {
    "print": (_("A PDF to print"), Permission.COLLECTION_VIEW),
    "file": (_("A Big5 file for a reconciliation program"), Permission.REVEAL),
    "fax": (FAX.label, Permission.OUTBOX_OPERATE),
}


class _Question(serializers.Serializer[Any]):
    real_account = RealAccountField()
    since = DayField(label=_("First booking date"))
    until = DayField(label=_("Last booking date"))


class GetStatement(FormPage):
    permission = Permission.COLLECTION_VIEW
    title = _("Get a statement")
    intro = _("Every line of a real account between two booking dates.")
    submit_label = _("Get it")

    def get_form(self, **submitted: Any) -> InputForm:
        question, today = _Question(), current_booking_date()
        ways = [(way, label) for way, (label, needed) in _WAYS.items() if self.actor.may(needed)]
        question.fields["way"] = serializers.ChoiceField(
            ways, label=_("Take it as"), style=style(forms.RadioSelect())
        )
        usual = {"since": today.replace(day=1), "until": today, "way": "print"}
        return InputForm(question, initial=usual | self.initial(), **submitted)

    def perform(self, data: dict[str, Any]) -> Any:
        match data.pop("way"):
            case "fax":
                return FAX.perform(data.pop("real_account"), data, by=self.actor)
            case "file":
                name, content = download_statement(**data, by=self.actor)
            case _:
                name, printed = print_statement(**data)
                content = BytesIO(printed)
        return FileResponse(content, as_attachment=True, filename=name)
