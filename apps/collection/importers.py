"""Issuing from a spreadsheet."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.collection.models import Scheme, VirtualAccount
from apps.collection.services.issuing import issue_account
from apps.files.tables import Column
from apps.imports.importers import DirectImporter, Source
from apps.pages.access import Label
from apps.taiwan.dates import parse_date
from apps.taiwan.language import Phrase
from apps.taiwan.typed import parse_amount, parse_digits
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission

_CODE = Column("company_code", "企業識別碼", parse_digits, width=5)
_REFERENCE = Column("reference", "銷帳編號", aliases=("身分證字號", "統一編號"), optional=True)
_PAYER = Column("payer_name", "繳款人", aliases=("payer", "姓名"), optional=True)
_DESCRIPTION = Column("description", "繳款項目", aliases=("項目",), optional=True)
_AMOUNT = Column("amount", "應繳金額", parse_amount, aliases=("金額",))
_DUE = Column("due_date", "繳款期限", parse_date, optional=True)
_EXPIRY = Column("expiry_date", "最後繳款日", parse_date, optional=True)


def _issue(values: dict[str, Any], source: Source) -> VirtualAccount:
    schemes = Scheme.objects.filter(merchant=source.merchant)
    scheme = schemes.filter(company_code=values.pop("company_code")).first()
    if scheme is None:
        reason = Phrase("The merchant has no scheme with this company code.")
        raise RefusedError(reason, field="company_code")
    given = {name: value for name, value in values.items() if value is not None}
    return issue_account(scheme=scheme, **given, by=source.by)


def _importer(key: str, label: Label, *columns: Column) -> DirectImporter:
    return DirectImporter(
        key=key,
        label=label,
        columns=[_CODE, _REFERENCE, _PAYER, _DESCRIPTION, *columns, _EXPIRY],
        does=_issue,
        needs=Permission.COLLECTION_ISSUE,
        view_permission=Permission.COLLECTION_VIEW,
        for_merchant=True,
        unique=("company_code", "reference"),
        personal=("reference",),
    )


# Two, so that a bill whose amount was left out is an error and not a standing account.
BILLS = _importer("collection.bills", _("Bills"), _AMOUNT, _DUE)
STANDING_ACCOUNTS = _importer("collection.standing", _("Standing accounts"))
