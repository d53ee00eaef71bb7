"""JCIC's reply codes: what each means, and what to do about it."""

from dataclasses import dataclass
from enum import StrEnum

from apps.files.problems import Problem, Severity
from apps.taiwan.language import Phrase


class Outcome(StrEnum):
    ACCEPTED = "accepted"
    MANUAL_REVIEW = "manual_review"
    RETRY = "retry"
    DUPLICATE = "duplicate"
    REJECTED = "rejected"
    UNKNOWN = "unknown"

    @property
    def is_final(self) -> bool:
        return self in (Outcome.ACCEPTED, Outcome.REJECTED)


@dataclass(frozen=True)
class Code:
    """`message` is JCIC's own wording."""

    message: str
    meaning: Phrase
    next_step: Phrase
    outcome: Outcome = Outcome.REJECTED


_CORRECT = Phrase("Correct the consent and submit it again.")
_RESCAN = Phrase("Scan the form again, flat and at 300 dpi, and submit it again.")
_SIGN_AGAIN = Phrase("Have the customer sign again with a valid certificate.")
_ASK_VERSION = Phrase("Ask JCIC which version of the consent it takes now.")
_REPORT = Phrase("Report this to the portal's operator, then submit the consent again.")
_ASK_REVIEWER = Phrase("Ask JCIC for the reason, and have the customer sign a new form.")
_RETRY = Phrase("The fault is JCIC's and may pass, so the consent should be sent again.")
_EXTRA_FILES = Code(
    "檔案內容錯誤, 授權書壓縮檔內有多餘的檔案, 請確認檔案內容!!",
    Phrase("The package holds files that do not belong in it."),
    _REPORT,
)

CODES = {
    "0000": Code(
        "進檔成功",
        Phrase("JCIC has filed the consent."),
        Phrase("The data it covers may be queried during its period."),
        Outcome.ACCEPTED,
    ),
    "8000": Code(
        "授權書目前尚待人工審核",
        Phrase("JCIC's staff have yet to review the consent."),
        Phrase("Wait for the next reply, and do not send it again."),
        Outcome.MANUAL_REVIEW,
    ),
    "9999": Code("系統錯誤", Phrase("JCIC had a system error."), _RETRY, Outcome.RETRY),
    "0110": Code(
        "識別 token 驗證錯誤",
        Phrase("JCIC did not accept the bank's identification token."),
        Phrase("Have the bank's credentials checked with JCIC, then submit the consent again."),
    ),
    "0120": Code(
        "送達同意書版本不在可處理的版本白名單中",
        Phrase("JCIC does not handle this version."),
        _ASK_VERSION,
    ),
    "0121": Code(
        "送達同意書版本資訊空白或格式錯誤無法進行白名單檢核",
        Phrase("The version is blank or malformed."),
        _ASK_VERSION,
    ),
    "0122": Code(
        "送達同意書驗章失敗無法取出版本資訊以進行白名單檢核",
        Phrase("The signature could not be verified."),
        _SIGN_AGAIN,
    ),
    "0123": Code(
        "送達同意書驗章解密失敗無法取出版本資訊以進行白名單檢核",
        Phrase("The signed content could not be decrypted."),
        _SIGN_AGAIN,
    ),
    "1001": Code(
        "同一檔名已成功進檔,檔名重覆",
        Phrase("JCIC has already filed a package with this name or serial."),
        Phrase("Unless it was sent twice from here, ask JCIC whose package that was."),
        Outcome.DUPLICATE,
    ),
    "1002": Code("序號格式不符", Phrase("The serial is malformed."), _SIGN_AGAIN),
    "1003": Code("同意書起訖時間格式不符", Phrase("The start or end date is malformed."), _CORRECT),
    "1005": Code("header 內容格式錯誤", Phrase("The header is malformed."), _REPORT),
    "1007": Code("idnBan 格式錯誤", Phrase("The ID or business number is malformed."), _CORRECT),
    "1009": Code("查詢項目代碼格式錯誤", Phrase("The list of data is malformed."), _CORRECT),
    "1011": Code("同意書版本編號不存在", Phrase("There is no such version."), _ASK_VERSION),
    "1013": Code(
        "同意書內容本文檢核不符",
        Phrase("The statement is not the prescribed one."),
        Phrase("Have the customer sign the current wording."),
    ),
    "1014": Code(
        "同意書圖檔同意事項辨識結果與描述檔 purpose 不一致",
        Phrase("The ticked boxes differ from the data that was entered."),
        _CORRECT,
    ),
    "2001": Code(
        "光學影像辨識系統未回覆",
        Phrase("JCIC's image reader did not answer."),
        _RETRY,
        Outcome.RETRY,
    ),
    "2002": Code(
        "影像檔辨視結果部份屬性值格式或內容錯誤",
        Phrase("Some of what JCIC read from the scan is wrong."),
        _RESCAN,
    ),
    "2003": Code(
        "光學影像辨識系統回覆辦識結果格式錯誤無法解析",
        Phrase("JCIC could not understand its image reader's answer."),
        _RETRY,
        Outcome.RETRY,
    ),
    "3001": Code(
        "同意書內容未通過審核", Phrase("JCIC's first reviewer turned it down."), _ASK_REVIEWER
    ),
    "3002": Code(
        "同意書內容未通過複核", Phrase("JCIC's second reviewer turned it down."), _ASK_REVIEWER
    ),
    "3003": Code(
        "同意書內容寫入 AUTHDATA 資料表失敗",
        Phrase("JCIC could not save the consent."),
        _RETRY,
        Outcome.RETRY,
    ),
    "4001": Code("送審會員金融機構代碼錯誤", Phrase("The institution code is wrong."), _CORRECT),
    "4002": Code(
        "授權日期起日必需小於等於迄日", Phrase("The period starts after it ends."), _CORRECT
    ),
    "4003": Code(
        "授權日期起迄格式錯誤或間隔大於 365 天",
        Phrase("The period is malformed or longer than 365 days."),
        _CORRECT,
    ),
    "4004": Code("businessType 應為 L 或 C", Phrase("The business must be L or C."), _CORRECT),
    "4005": Code("purpose 空白", Phrase("No data is named."), _CORRECT),
    "4006": Code(
        "purpose 應為 AB 之組合", Phrase("Credit-card business may ask only for A and B."), _CORRECT
    ),
    "9301": _EXTRA_FILES,
    "9302": Code(
        "檔案內容錯誤, 授權書壓縮檔內未含有描述檔, 請確認檔案內容!!",
        Phrase("The package lacks description.json."),
        _REPORT,
    ),
    "9303": Code(
        "檔案內容錯誤, 授權書壓縮檔內未含有電子憑證簽章授權書檔, 請確認檔案內容!!",
        Phrase("The package lacks agreement.json."),
        _REPORT,
    ),
    "9304": _EXTRA_FILES,
    "9305": Code(
        "處理錯誤, 請重新進檔或確認檔案規格是否正確!!",
        Phrase("JCIC could not process the package."),
        _RETRY,
        Outcome.RETRY,
    ),
    "9306": Code(
        "紙本授權書附件影像檔大小超過系統限制",
        Phrase("The scan is larger than JCIC allows."),
        Phrase("Have a bank admin lower the size limit in the settings, then submit it again."),
    ),
    "9307": Code("影像資料解析度錯誤, 應為 300 dpi", Phrase("The scan is not 300 dpi."), _RESCAN),
}

_UNKNOWN = Code(
    "",
    Phrase("This code is not in the specification."),
    Phrase("Ask JCIC what it means before sending anything again."),
    Outcome.UNKNOWN,
)

# Our name for each field, and the specification's.
KEYS = {
    "id_number": "idnBan",
    "business_type": "businessType",
    "purposes": "purpose",
    "start_date": "startDate",
    "end_date": "endDate",
    "version": "ver",
    "branch_code": "bankCode",
    "main_code": "mainCode",
    "statement": "agrStatement",
    "issue_time": "issueTime",
    "source_ip": "sourceIp",
    "scan": "image.jpeg",
    "envelope": "agreement.json",
}


def explain(code: str) -> Code:
    return CODES.get(code, _UNKNOWN)


def error(code: str, field: str | None = None, reason: Phrase | None = None) -> Problem:
    """A fault for which JCIC would answer `code`. Without a reason, the code's meaning serves."""
    return Problem(code, reason or CODES[code].meaning, None, field, KEYS.get(field or ""))


def warning(code: str, reason: Phrase) -> Problem:
    return Problem(code, reason, severity=Severity.WARNING)
