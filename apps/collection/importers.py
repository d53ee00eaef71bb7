"""Issuing from a spreadsheet."""

from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from apps.collection.models import Scheme
from apps.collection.operations import ISSUE
from apps.collection.services.issuing import issue_accounts
from apps.files.tables import Column
from apps.imports.importers import Choice, Importer, Source, Values, columns_of
from apps.pages.access import Label
from apps.taiwan.language import Phrase
from apps.taiwan.typed import parse_digits
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission

_CODE = Column("company_code", "企業識別碼", parse_digits, width=5)


def _schemes(merchant: Merchant | None) -> dict[str, Scheme]:
    schemes = Scheme.objects.filter(merchant=merchant) if merchant else Scheme.objects.all()
    return {scheme.company_code: scheme for scheme in schemes.order_by("company_code")}


def _scheme_options(merchant: Merchant | None) -> list[tuple[str, str]]:
    return [(code, str(scheme)) for code, scheme in _schemes(merchant).items()]


def _with_its_scheme(values: Values, source: Source) -> Values:
    scheme = source.once(_schemes).get(values.pop("company_code"))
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
        in_bulk=issue_accounts,
        prepare=_with_its_scheme,
        choices=[Choice("company_code", _("Collection scheme"), _scheme_options)],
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
