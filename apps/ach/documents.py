"""The authorisation form that a payer signs, always in Chinese."""

from apps.ach.models import Branch, Mandate, TransactionCode
from apps.files.pdf import Document
from apps.pages import cells
from apps.taiwan.dates import ROC_OFFSET
from apps.tenancy.models import Bank

_TITLE = "委託轉帳代繳授權書"
_CONSENT = (
    "立授權書人同意下列扣款行依發動者經由台灣票據交換所代收代付業務（ACH）提出的資料，"
    "自下列帳戶扣繳應付款項。本授權於扣款行核印無誤後生效；如欲終止，請通知發動者或扣款行。"
)
_BOXES = ("委繳戶簽章（請蓋原留印鑑）", "扣款行核印")
_BOX_HEIGHT = 42


def authorisation_form(
    mandate: Mandate, *, bank: Bank, purpose: TransactionCode | None, branch: Branch | None
) -> bytes:
    end = mandate.end_date
    document = Document(_TITLE)
    document.heading(f"{mandate.merchant} {_TITLE}")
    document.paragraph(_CONSENT)
    document.facts(
        [
            ("委繳戶名稱", mandate.payer_name),
            ("委繳戶統一編號", mandate.payer_id),
            ("扣款行", f"{mandate.payer_bank} {branch.name if branch else ''}"),
            ("委繳戶帳號", mandate.payer_account),
            ("用戶號碼", mandate.user_number),
            ("每筆扣款限額", cells.money(mandate.limit).text if mandate.limit else "無限額"),
            ("授權扣款終止日", f"民國 {end.year - ROC_OFFSET}/{end:%m/%d}" if end else "無"),
        ]
    )
    document.facts(
        [
            ("發動者", str(mandate.merchant)),
            ("發動者統一編號", mandate.originator_id),
            ("交易代號", str(purpose or mandate.transaction_code)),
            ("發動行", f"{bank.branch_code} {bank}"),
            ("發動者專用區", mandate.note),
        ]
    )
    width, top = document.epw / len(_BOXES), document.y
    for n, label in enumerate(_BOXES):
        left = document.l_margin + n * width
        document.rect(left, top, width, _BOX_HEIGHT)
        document.text(left + 2, top + 6, label)
    document.set_y(top + _BOX_HEIGHT + 6)
    document.paragraph("中華民國　　　　年　　　月　　　日")
    return document.to_bytes()
