"""The wording that a customer signs. It is prescribed, for each version of the consent."""

import re
import unicodedata
from collections.abc import Iterator

from apps.consents.formats.codes import error, warning
from apps.consents.formats.terms import BUSINESSES, Fields, Terms, text_at
from apps.files.problems import Problem
from apps.taiwan.language import Phrase

WORDINGS = {
    "1.1": (
        "立書人{name}({idnBan})為辦理{business}所需,茲瞭解並同意{bank}(機構代號 {bankCode})、"
        "金融監督管理委員會(以下簡稱金管會)、財團法人金融聯合徵信中心(以下簡稱管理機構)、"
        "管理機構之會員金融機構及其他經提供介接資料之公務機關(以下簡稱介接機關)"
        "同意使用介接資料之介接使用單位,及前揭機構授權之人員,"
        "得依本授權書及個人資料保護法或相關法規,於授信業務或信用卡業務特定目的範圍內,"
        "查調、蒐集、處理及利用財政部、勞動部等介接機關提供之立書人一切業務往來之介接資料"
        "(信用卡業務限查調財政部資料),惟該特定目的消失時,在合理作業期間內應停止處理及利用該資料。"
        "金管會、管理機構、介接使用單位及其授權人員對介接資料之使用,"
        "如違反個人資料保護法及稅捐稽徵法等規定,致當事人權益受損害者,應負損害賠償責任"
        "(個人資料保護法第 28 條、第 29 條及稅捐稽徵法第 33 條等規定)。另涉及刑事責任者,"
        "依稅捐稽徵法及個人資料保護法之相關規定,移送司法機關辦理。"
        "授權起始日為 {startDate} 至結束日 {endDate} 為止,授權項目為 {purpose}。"
    )
}
_BANK_NAME = re.compile(r"茲瞭解並同意(.{1,100}?)[(（]機構代號")
_COMPANY = "股份有限公司"
_FILLED_IN = ("name", "idnBan", "startDate", "endDate", "purpose")


def statement_for(terms: Terms, *, bank_name: str) -> str:
    return _worded({**terms.as_fields(), "name": terms.name}, terms.branch_code, bank_name)


def statement_faults(context: Fields, *, branch_code: str) -> Iterator[Problem]:
    """Compare the statement with the fields beside it. Any name is taken for the bank."""
    found = _plain(text_at(context, "agrStatement"))
    expected = _plain(_worded(context, branch_code, _bank_named_in(found)))
    if found == expected:
        return
    found, expected = (unicodedata.normalize("NFKC", text) for text in (found, expected))
    if found == expected:
        reason = Phrase("The statement differs from the prescribed one in character width only.")
        yield warning("1013", reason)
        return
    pairs = enumerate(zip(found + "\0", expected + "\1", strict=False), start=1)
    reason = Phrase(
        "From character %(n)s, not counting spaces, the statement differs from the prescribed "
        "wording or from the other fields.",
        n=next((n for n, (ours, theirs) in pairs if ours != theirs), len(found)),
    )
    yield error("1013", "statement", reason)


def bank_warnings(statement: str, *, bank_name: str) -> Iterator[Problem]:
    """The bank's name is the one part of a statement that no field beside it pins down."""
    named = _bank_named_in(_plain(statement))
    if named.removesuffix(_COMPANY) != _plain(bank_name).removesuffix(_COMPANY):
        reason = Phrase("The statement calls the bank “%(name)s”.", name=named)
        yield warning("bank", reason)


def _bank_named_in(statement: str) -> str:
    named = _BANK_NAME.search(statement)
    return named[1] if named else "?"


def _worded(context: Fields, branch_code: str, bank_name: str) -> str:
    return WORDINGS[context["ver"]].format(
        business=BUSINESSES.get(text_at(context, "businessType"), ""),
        bank=bank_name,
        bankCode=branch_code,
        **{key: text_at(context, key) for key in _FILLED_IN},
    )


def _plain(text: str) -> str:
    return "".join(text.split()).replace("内", "內")
