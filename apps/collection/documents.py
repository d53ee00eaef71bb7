"""What is printed for payers and merchants, always in Chinese."""

from collections.abc import Sequence
from datetime import date

from django.utils import timezone, translation

from apps.collection.formats import numbers
from apps.collection.formats.statements import Totals
from apps.collection.models import Channel, CheckMode, Direction, RealAccount, VirtualAccount
from apps.collection.selectors import statements
from apps.collection.selectors.balances import balance_at_start
from apps.files.barcodes import qr_code
from apps.files.pdf import Document
from apps.pages import cells
from apps.taiwan.dates import ROC_OFFSET
from apps.taiwan.masking import mask
from apps.tenancy.models import Bank

# Each heading with the millimetre at which its column starts, or for amounts ends.
_TEXT_COLUMNS = {"帳務日": 18, "交易時間": 35, "摘要": 65, "虛擬帳號／備註": 87}
_AMOUNT_COLUMNS = {"支出": 140, "存入": 164, "餘額": 192}
_ROW_HEIGHT, _LAST_ROW = 5.5, 275


def slip(bank: Bank, account: VirtualAccount) -> bytes:
    scheme, amount = account.scheme, account.outstanding or account.amount
    with translation.override("zh-hant"):
        channels = "、".join(str(Channel(channel).label) for channel in scheme.channels)
    facts = {
        "繳款人": account.payer_name,
        "繳款項目": account.description,
        "收款銀行": f"{bank.code} {bank}",
        "繳款帳號": account.number,
        "應繳金額": cells.money(amount).text if amount else "依約定金額",
        "繳款期限": _roc(account.due_date),
        "最後繳款日": _roc(account.expiry_date),
        "繳款通路": channels,
    }
    document = Document("繳款單")
    document.heading(f"{account.merchant} 繳款單")
    if warning := _reason_not_to_pay(account):
        document.heading(warning, size=13)
    else:
        code = numbers.transfer_code(bank_code=bank.code, number=account.number, amount=amount)
        document.image(qr_code(code), x=146, y=document.y - 3, w=48)
    document.facts([(label, value) for label, value in facts.items() if value], width=124)
    if not warning:
        document.paragraph(
            "以行動銀行掃描條碼轉帳時，部分 App 不會帶入金額，請核對帳號與金額後再送出。"
        )
    if not warning and scheme.check_mode == CheckMode.AMOUNT:
        document.paragraph("本帳號限繳上列金額，金額不符將無法轉帳。")
    return document.to_bytes()


def statement(bank: Bank, account: RealAccount, since: date, until: date) -> bytes:
    """Stands for the passbook."""
    document = Document("交易明細對帳單")
    document.heading(f"{bank} 交易明細對帳單")
    document.facts(
        [
            ("戶名", str(account.merchant)),
            ("帳號", account.number),
            ("帳務期間", f"{_roc(since)} 至 {_roc(until)}"),
            ("期初餘額", cells.money(balance_at_start(account, since)).text),
        ]
    )
    document.set_font_size(8)
    _headings(document)
    totals, lines = Totals(), statements.lines_of(account, since=since, until=until)
    for payment, line in statements.with_balances(account, lines.select_related("virtual_account")):
        totals.add(line)
        moment, amount = timezone.localtime(line.occurred_at), f"{line.amount:,}"
        texts = (
            _roc(line.booking_date),
            f"{_roc(moment.date())} {moment:%H:%M:%S}",
            line.summary or "",
            payment.shown_number or mask(line.remark or ""),
        )
        sides = ("", amount) if line.direction == Direction.CREDIT else (amount, "")
        if document.y > _LAST_ROW:
            document.add_page()
            _headings(document)
        _row(document, texts, (*sides, f"{line.balance:,}"))
    document.set_font_size(10)
    document.paragraph(
        f"支出 {totals.debit_count:,} 筆，共 {cells.money(totals.debit_amount).text}；"
        f"存入 {totals.credit_count:,} 筆，共 {cells.money(totals.credit_amount).text}。"
    )
    return document.to_bytes()


def test_page(bank: Bank) -> bytes:
    document = Document("傳真測試")
    document.heading(f"{bank} 傳真測試")
    document.paragraph("收到本頁表示傳真設定正確，無須回覆。")
    return document.to_bytes()


def _reason_not_to_pay(account: VirtualAccount) -> str:
    if account.closed_at or (account.amount and not account.outstanding):
        return "本單已繳清或已停止收款，請勿再繳。"
    if account.is_expired:
        return "本單已逾最後繳款日，請向收款單位索取新的繳款單。"
    # The check digit fits the whole amount only, so the bank would refuse the rest.
    if account.scheme.check_mode == CheckMode.AMOUNT and account.outstanding != account.amount:
        return "本帳號無法補繳差額，請向收款單位索取新的繳款單。"
    return ""


def _roc(day: date | None) -> str:
    return f"{day.year - ROC_OFFSET}/{day:%m/%d}" if day else ""


def _headings(document: Document) -> None:
    document.text(180, 288, f"第 {document.page} 頁")
    _row(document, list(_TEXT_COLUMNS), list(_AMOUNT_COLUMNS))


def _row(document: Document, texts: Sequence[str], amounts: Sequence[str]) -> None:
    """Drawn directly, since fpdf2's tables would take minutes over a busy month."""
    baseline, bottom = document.y + _ROW_HEIGHT - 1.7, document.y + _ROW_HEIGHT
    for text, start in zip(texts, _TEXT_COLUMNS.values(), strict=True):
        document.text(start, baseline, text)
    for amount, end in zip(amounts, _AMOUNT_COLUMNS.values(), strict=True):
        document.text(end - document.get_string_width(amount), baseline, amount)
    document.line(document.l_margin, bottom, document.w - document.r_margin, bottom)
    document.set_y(bottom)
