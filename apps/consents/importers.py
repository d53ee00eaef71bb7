from django.core.files.base import ContentFile
from django.utils.translation import gettext_lazy as _

from apps.consents.models import Kind
from apps.consents.operations.consents import ENTER
from apps.files.archives import Archive
from apps.imports.importers import Importer, Source, Values, columns_of
from apps.taiwan.language import InvalidValueError, Phrase
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission

MOST_SCANS = 5000


def _on_paper(values: Values, source: Source) -> Values:
    return values | {"kind": Kind.PAPER, "scan": _scan_named(values["scan"], source)}


def _scan_named(name: str, source: Source) -> ContentFile[bytes]:
    if source.attachment is None:
        raise RefusedError(Phrase("Upload the zip of scans with the spreadsheet."), field="scan")
    try:
        archive = Archive(source.attachment, most_members=MOST_SCANS)
        member = archive.find(name)
        return ContentFile(archive.read(member), member.rpartition("/")[2])
    except InvalidValueError as refusal:
        raise RefusedError(refusal.reason, field="scan") from None


CONSENTS = Importer(
    key="consents",
    label=_("Paper consents"),
    operation=ENTER,
    columns=list(columns_of(ENTER, required=["scan"])),
    prepare=_on_paper,
    view_permission=Permission.CONSENTS_VIEW,
    unique=("scan",),
    personal=("id_number", "scan"),
    attachment_label=_("Zip of scans"),
)
