"""Mandates, debits and the two reference tables, from spreadsheets."""

from functools import lru_cache
from typing import IO

from django.core.files.base import ContentFile
from django.utils.translation import gettext_lazy as _

from apps.ach.formats.papers import Archive
from apps.ach.inputs import one_of
from apps.ach.operations import debits, mandates, reference
from apps.files.tables import Column
from apps.imports.importers import Importer, Source, Values, columns_of
from apps.taiwan.banks import parse_bank_code
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact, parse_digits
from apps.tenancy.refusals import parsed
from apps.tenancy.roles import Permission

_archive_in = lru_cache(maxsize=1)(Archive)


def _scan_in(attachment: IO[bytes] | None, name: str) -> bytes:
    if attachment is None:
        raise InvalidValueError(Phrase("Attach a ZIP file that holds this scan."))
    return _archive_in(attachment).read(name)


def _with_scan(values: Values, source: Source) -> Values:
    if name := values.get("paper"):
        scan = parsed(lambda name: _scan_in(source.attachment, name), name, field="paper")
        values["paper"] = ContentFile(scan, name)
    return values


def _code(values: Values, source: Source) -> Values:
    # A published table has the codes for paying out too, under which no mandate is given.
    return values | {"is_active": values.get("type") != "SC"}


def _branch(values: Values, source: Source) -> Values:
    institution, branch = values["name"], values.get("branch_name", "")
    name = branch if branch.startswith(institution) else f"{institution} {branch}".strip()
    return {"code": values["bank_code"] + values.get("branch_code", ""), "name": name}


def _branch_part(text: str) -> str:
    """Some editions give all seven digits."""
    digits = parse_digits(text)
    return digits[3:] if len(digits) == 7 else parse_digits(text, width=4)


MANDATES = Importer(
    key="ach.mandates",
    label=_("Mandates"),
    operation=mandates.ENTER,
    columns=[*columns_of(mandates.ENTER)],
    prepare=_with_scan,
    view_permission=Permission.ACH_VIEW,
    for_merchant=True,
    unique=("payer_id", "payer_account", "transaction_code", "user_number"),
    personal=("payer_id", "payer_account", "user_number", "paper"),
    attachment_label=_("ZIP file of the signed forms"),
)
DEBITS = Importer(
    key="ach.debits",
    label=_("Debits"),
    operation=debits.DEBIT_BY_NUMBERS,
    columns=[*columns_of(debits.DEBIT_BY_NUMBERS)],
    view_permission=Permission.ACH_VIEW,
    for_merchant=True,
    unique=("bill",),
    personal=("user_number", "bill"),
)
CODES = Importer(
    key="ach.codes",
    label=_("Transaction codes"),
    columns=[
        Column("code", "交易代號", compact, width=3),
        Column("name", "交易項目", aliases=("名稱",)),
        Column("type", "交易類別", one_of("SD", "SC"), optional=True),
    ],
    operation=reference.SET_CODE,
    prepare=_code,
    view_permission=Permission.ACH_EXCHANGE_VIEW,
    unique=("code",),
)
BRANCHES = Importer(
    key="ach.branches",
    label=_("Bank directory"),
    columns=[
        Column(
            "bank_code",
            "銀行代號/總機構代碼",
            parse_bank_code,
            aliases=("總機構代號", "銀行代號"),
            width=3,
        ),
        Column("branch_code", "分支機構代號", _branch_part, optional=True, width=4),
        Column("name", "金融機構名稱"),
        Column("branch_name", "分支機構名稱", optional=True),
    ],
    operation=reference.SET_BRANCH,
    prepare=_branch,
    view_permission=Permission.ACH_EXCHANGE_VIEW,
)
