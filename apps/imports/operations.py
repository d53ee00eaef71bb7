"""An import's own importer says who may decide about it."""

from django.utils.translation import gettext_lazy as _

from apps.declarations.operations import Button, Operation
from apps.imports import services
from apps.imports.models import Job

FAULTY_ROWS = Operation(
    label=_("Download the rows to correct"),
    permission=None,
    on=Job,
    unless=services.why_nothing_to_correct,
    does=services.faulty_rows_file,
    page=Button("imports:faulty-rows", "<uuid:pk>/faulty-rows/"),
)
CANCEL = Operation(
    label=_("Cancel"),
    permission=None,
    on=Job,
    unless=services.why_not_decidable,
    does=services.cancel_import,
    page=Button("imports:cancel", "<uuid:pk>/cancel/"),
)
CONFIRM = Operation(
    label=_("Import the sound rows"),
    permission=None,
    on=Job,
    unless=services.why_not_decidable,
    does=services.confirm_import,
    page=Button("imports:confirm", "<uuid:pk>/confirm/", primary=True),
)
