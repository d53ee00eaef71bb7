from django import forms
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.declarations.inputs import style
from apps.declarations.operations import Button, Form, Input, Operation
from apps.desk import services
from apps.desk.models import DroppedFile
from apps.tenancy.roles import Permission


class Drop(Input):
    file = serializers.FileField(
        label=_("Drop a file here, or choose one"),
        max_length=255,
        style=style(forms.FileInput({"class": "drop", "data-submit-on-change": True})),
    )


CHECK_FILE = Operation[DroppedFile](
    label=_("Check a file"),
    permission=Permission.INBOX_VIEW,
    also_needs=Permission.REVEAL,
    takes=Drop,
    does=services.drop_file,
    page=Form(
        "desk:drop",
        "files/",
        intro=_(
            "A statement, a consent package or reply, an ACH file or an invoice export is "
            "recognised by its content and explained. Nothing is applied until you hand it to its "
            "service."
        ),
        submit=_("Check"),
    ),
)
HAND_OVER = Operation(
    label=_("Hand it to its service"),
    permission=Permission.INBOX_VIEW,
    also_needs=Permission.REVEAL,
    on=DroppedFile,
    does=services.hand_over,
    page=Button("desk:hand-over", "files/<uuid:pk>/hand-over/"),
)
