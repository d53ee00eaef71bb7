"""The pre-filled form. Corner marks let its scan be aligned, and a QR code says whose it is."""

from dataclasses import replace
from uuid import UUID

from fpdf.enums import WrapMode

from apps.consents.formats.paper.boxes import Box
from apps.consents.formats.statements import statement_for
from apps.consents.formats.terms import BUSINESSES, PURPOSES, Terms
from apps.files.barcodes import qr_code
from apps.files.pdf import Document

QR_PREFIX = "JINQIAO-CONSENT-1:"  # The digit names this layout.
MARKS = ((14, 14), (196, 14), (14, 283), (196, 283))
MARK_SIDE = 6
BOXES = {"A": Box(24, 188, 6), "B": Box(24, 199, 6), "C": Box(24, 210, 6)}
SIGNATURE = (19, 229, 105, 30)  # Left, top, width and height.
_TITLE = "E 政府介接資料同意書"


def print_form(terms: Terms, *, draft_id: UUID, bank_name: str) -> bytes:
    form = Document(_TITLE)
    form.set_auto_page_break(False)
    form.set_fill_color(0)
    for x, y in MARKS:
        form.rect(x - MARK_SIDE / 2, y - MARK_SIDE / 2, MARK_SIDE, MARK_SIDE, "F")
    form.set_fill_color(255)
    form.image(qr_code(f"{QR_PREFIX}{draft_id.hex.upper()}"), 164, 21, 28)
    form.set_y(27)
    form.heading(_TITLE, size=20)
    form.set_font_size(10)
    issuer = f"{bank_name}（機構代號 {terms.branch_code}）　版本 {terms.version}"
    form.multi_cell(140, 4.6, issuer, align="L", wrapmode=WrapMode.CHAR)  # Clear of the QR code.
    form.set_y(max(form.y + 1, 52))
    _particulars(form, terms, bank_name)
    _boxes(form, terms.purposes, terms.business_type)
    _signature(form, terms)
    return form.to_bytes()


def print_boxes() -> bytes:
    """The boxes and the words near them, which are the same on every form."""
    form = Document(_TITLE)
    _boxes(form, tuple(PURPOSES), "L")
    return form.to_bytes()


def _particulars(form: Document, terms: Terms, bank_name: str) -> None:
    form.set_font_size(11)
    form.facts(
        [
            ("立書人", terms.name),
            ("身分證號或統一編號", terms.subject_id),
            ("申辦業務", BUSINESSES[terms.business_type]),
            ("授權期間", f"{terms.start_date} 至 {terms.end_date}"),
        ]
    )
    # On paper the customer's own ticks say what is covered.
    statement = statement_for(replace(terms, purposes=("下列勾選項目",)), bank_name=bank_name)
    size = 10 if len(terms.name + bank_name) < 60 else 8.5  # It must end above the boxes.
    form.set_font_size(size)
    form.multi_cell(0, size * 0.56, statement, align="L", wrapmode=WrapMode.CHAR)


def _boxes(form: Document, purposes: tuple[str, ...], business_type: str) -> None:
    form.set_font_size(11)
    form.text(19, 179, f"請勾選同意查調的資料（本次申請需要：{'、'.join(purposes)}）")
    form.set_draw_color(0)
    form.set_line_width(0.35)
    for letter, box in BOXES.items():
        form.rect(box.x - box.side / 2, box.y - box.side / 2, box.side, box.side)
        remark = "（信用卡業務不適用）" if letter == "C" == business_type else ""
        form.text(box.x + 8, box.y + 1.4, f"{letter}　{PURPOSES[letter]}{remark}")


def _signature(form: Document, terms: Terms) -> None:
    form.text(19, 226, "立書人簽章")
    form.rect(*SIGNATURE)
    form.text(131, 258, "民國　　　年　　月　　日")
    form.set_font_size(8)
    form.text(
        19, 268, "請以深色筆於框格內勾選及簽名。本頁請以 300 dpi 全彩或灰階掃描，並保留四角標記。"
    )
    if form.unprintable(terms.name):
        form.text(19, 273, "姓名中以 □ 表示的字無法列印，請於旁邊以正楷補寫。")
