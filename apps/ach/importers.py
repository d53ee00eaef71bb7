"""Mandates, debits and the two reference tables, from spreadsheets."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import IO, Any

from django.core.files.base import ContentFile
from django.utils.translation import gettext_lazy as _

from apps.ach.formats.papers import Archive
from apps.ach.models import Action, Branch, Debit, Mandate, TransactionCode
from apps.ach.services import debits, mandates, reference
from apps.files.tables import Column
from apps.imports.importers import DirectImporter, Source
from apps.taiwan.banks import parse_bank_code
from apps.taiwan.dates import parse_date
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact, narrow, parse_amount, parse_digits
from apps.tenancy.refusals import parsed
from apps.tenancy.roles import Permission


def _one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if compact(text) not in choices:
            raise InvalidValueError(Phrase("Expected %(codes)s.", codes=" / ".join(choices)))
        return compact(text)

    return parse


def _user_number(text: str) -> str:
    """It may hold letters, but "E+" after digits is a spreadsheet's doing, which is refused."""
    return parse_digits(text) if re.fullmatch(r"[0-9.,]+E\+[0-9]+", text) else narrow(text)


_USER_NUMBER = Column("user_number", "用戶號碼", _user_number, zeros_matter=True)
_archive_in = lru_cache(maxsize=1)(Archive)


def _scan_in(attachment: IO[bytes] | None, name: str) -> bytes:
    if attachment is None:
        raise InvalidValueError(Phrase("Attach a ZIP file that holds this scan."))
    return _archive_in(attachment).read(name)


def _enter(values: dict[str, Any], source: Source) -> Mandate:
    given = {name: value for name, value in values.items() if value is not None}
    if name := given.get("paper"):
        scan = parsed(lambda name: _scan_in(source.attachment, name), name, field="paper")
        given["paper"] = ContentFile(scan, name)
    given["merchant"] = source.merchant
    return mandates.enter_mandate(**given, by=source.by)


def _debit(values: dict[str, Any], source: Source) -> Debit:
    return debits.request_debit_by_numbers(merchant=source.merchant, **values, by=source.by)


def _set_code(values: dict[str, Any], source: Source) -> TransactionCode:
    # A published table has the codes for paying out too, under which no mandate is given.
    is_active = values.pop("type") != "SC"
    return reference.set_code(**values, is_active=is_active, by=source.by)


def _set_branch(values: dict[str, Any], source: Source) -> Branch:
    institution, branch = values["name"], values["branch_name"] or ""
    name = branch if branch.startswith(institution) else f"{institution} {branch}".strip()
    return reference.set_branch(code=values["bank_code"] + (values["branch_code"] or ""), name=name)


def _branch_part(text: str) -> str:
    """Some editions give all seven digits."""
    digits = parse_digits(text)
    return digits[3:] if len(digits) == 7 else parse_digits(text, width=4)


MANDATES = DirectImporter(
    key="ach.mandates",
    label=_("Mandates"),
    columns=[
        Column("payer_name", "委繳戶名稱", aliases=("戶名", "姓名")),
        Column("payer_id", "委繳戶統一編號", compact, aliases=("身分證字號", "統一編號"), width=8),
        Column("payer_bank", "扣款行代號", compact, aliases=("提回行代號",), width=7),
        Column("payer_account", "委繳戶帳號", parse_digits, aliases=("帳號",)),
        Column("transaction_code", "交易代號", compact, width=3),
        _USER_NUMBER,
        Column("limit", "每筆扣款限額", parse_amount, aliases=("扣款限額", "限額"), optional=True),
        Column(
            "end_date",
            "授權扣款終止日",
            parse_date,
            aliases=("扣款終止日", "終止日"),
            optional=True,
        ),
        Column("note", "發動者專用區", optional=True),
        Column("action", "新增或取消", _one_of(Action.ADD, Action.REGISTER), optional=True),
        Column("made_date", "資料製作日期", parse_date, optional=True),
        Column("paper", "授權書檔名", optional=True),
    ],
    does=_enter,
    needs=Permission.ACH_PREPARE,
    view_permission=Permission.ACH_VIEW,
    for_merchant=True,
    unique=("payer_id", "payer_account", "transaction_code", "user_number"),
    personal=("payer_id", "payer_account", "user_number", "paper"),
    attachment_label=_("ZIP file of the signed forms"),
)
DEBITS = DirectImporter(
    key="ach.debits",
    label=_("Debits"),
    columns=[
        _USER_NUMBER,
        Column("bill", "虛擬帳號", parse_digits, aliases=("virtual_account", "繳款帳號")),
        Column("amount", "扣款金額", parse_amount, aliases=("金額", "應扣金額"), optional=True),
        Column(
            "earliest_date", "最早扣款日", parse_date, aliases=("扣款日", "扣款日期"), optional=True
        ),
    ],
    does=_debit,
    needs=Permission.ACH_PREPARE,
    view_permission=Permission.ACH_VIEW,
    for_merchant=True,
    unique=("bill",),
    personal=("user_number", "bill"),
)
CODES = DirectImporter(
    key="ach.codes",
    label=_("Transaction codes"),
    columns=[
        Column("code", "交易代號", compact, width=3),
        Column("name", "交易項目", aliases=("名稱",)),
        Column("type", "交易類別", _one_of("SD", "SC"), optional=True),
    ],
    does=_set_code,
    needs=Permission.ACH_EXCHANGE,
    view_permission=Permission.ACH_EXCHANGE_VIEW,
    unique=("code",),
)
BRANCHES = DirectImporter(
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
    does=_set_branch,
    needs=Permission.ACH_EXCHANGE,
    view_permission=Permission.ACH_EXCHANGE_VIEW,
)
