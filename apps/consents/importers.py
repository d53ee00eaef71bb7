from typing import Any

from django.core.files.base import ContentFile
from django.utils.translation import gettext_lazy as _

from apps.consents.formats.terms import parse_business_type, parse_purposes
from apps.consents.models import Consent, Kind
from apps.consents.services import entering
from apps.files.archives import Archive
from apps.files.tables import Column
from apps.imports.importers import DirectImporter, Source
from apps.taiwan.banks import parse_branch_code
from apps.taiwan.dates import parse_date
from apps.taiwan.identifiers import parse_id_number
from apps.taiwan.language import InvalidValueError, Phrase
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission

MOST_SCANS = 5000


def _enter(values: dict[str, Any], source: Source) -> Consent:
    given = {name: value for name, value in values.items() if value is not None}
    given["scan"] = _scan_named(given["scan"], source)
    return entering.enter_consent(kind=Kind.PAPER, **given, by=source.by)


def _scan_named(name: str, source: Source) -> ContentFile[bytes]:
    if source.attachment is None:
        raise RefusedError(Phrase("Upload the zip of scans with the spreadsheet."), field="scan")
    try:
        archive = Archive(source.attachment, most_members=MOST_SCANS)
        member = archive.find(name)
        return ContentFile(archive.read(member), member.rpartition("/")[2])
    except InvalidValueError as refusal:
        raise RefusedError(refusal.reason, field="scan") from None


CONSENTS = DirectImporter(
    key="consents",
    label=_("Paper consents"),
    columns=[
        Column(
            "id_number",
            "身分證號或統編",
            parse_id_number,
            aliases=("idnBan", "身分證號", "身分證字號", "統一編號"),
            zeros_matter=True,
            width=8,
        ),
        Column("name", "姓名", aliases=("戶名", "立書人")),
        Column("business_type", "業務類別", parse_business_type),
        Column("purposes", "授權項目", parse_purposes, aliases=("purpose",)),
        Column("start_date", "授權起始日", parse_date, aliases=("起日",)),
        Column("end_date", "授權結束日", parse_date, aliases=("迄日",)),
        Column("scan", "影像檔名", aliases=("file", "檔名")),
        Column(
            "branch_code", "機構代碼", parse_branch_code, optional=True, zeros_matter=True, width=7
        ),
        Column("reference", "案件編號", optional=True),
    ],
    does=_enter,
    needs=Permission.CONSENTS_PREPARE,
    view_permission=Permission.CONSENTS_VIEW,
    unique=("scan",),
    personal=("id_number", "scan"),
    attachment_label=_("Zip of scans"),
)
