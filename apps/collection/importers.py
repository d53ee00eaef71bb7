"""Issuing from a spreadsheet."""

from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from apps.collection.models import Scheme
from apps.collection.operations import ISSUE
from apps.collection.services.issuing import issue_accounts
from apps.files.tables import Column
from apps.imports.importers import Importer, Source, Values, columns_of
from apps.pages.access import Label
from apps.taiwan.language import Phrase
from apps.taiwan.typed import parse_digits
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission

_CODE = Column("company_code", "企業識別碼", parse_digits, width=5)


def _with_its_scheme(values: Values, source: Source) -> Values:
    schemes = Scheme.objects.filter(merchant=source.merchant)
    scheme = schemes.filter(company_code=values.pop("company_code")).first()
    if scheme is None:
        reason = Phrase("The merchant has no scheme with this company code.")
        raise RefusedError(reason, field="company_code")
    return values | {"scheme": scheme.pk}


def _importer(key: str, label: Label, columns: Iterable[Column]) -> Importer:
    return Importer(
        key=key,
        label=label,
        columns=[_CODE, *columns],
        operation=ISSUE,
        prepare=_with_its_scheme,
        in_bulk=issue_accounts,
        view_permission=Permission.COLLECTION_VIEW,
        for_merchant=True,
        unique=("company_code", "reference"),
        personal=("reference",),
    )


# Two, so that a bill whose amount was left out is an error and not a standing account.
BILLS = _importer("collection.bills", _("Bills"), columns_of(ISSUE, required=["amount"]))
STANDING_ACCOUNTS = _importer(
    "collection.standing", _("Standing accounts"), columns_of(ISSUE, without=["amount", "due_date"])
)
