"""Printable A4 documents with Chinese text."""

from collections.abc import Iterable, Sequence
from typing import Any, cast

from fpdf import FPDF, FontFace
from pylopdf_fonts_zh_tw import sans_path

MISSING_GLYPH = "□"


class Document(FPDF):
    """A first page is open, and lengths are millimetres."""

    def __init__(self, title: str) -> None:
        super().__init__(format="A4")
        self.set_title(title)
        self.alias_nb_pages("")  # Or "{nb}" in somebody's text would become the page count.
        self.add_font("sans", fname=sans_path())
        self.set_font("sans", size=10)
        self.set_margins(18, 18)
        self.set_draw_color(150)
        self.add_page()

    def unprintable(self, text: str) -> set[str]:
        glyphs = cast(Any, self.current_font).cmap
        return {c for c in text if ord(c) not in glyphs and c != "\n"}

    def normalize_text(self, text: str) -> str:
        # fpdf2 would leave such a character out, and a name would silently become another.
        missing = self.unprintable(text)
        return "".join(MISSING_GLYPH if c in missing else c for c in text)

    def heading(self, text: str, *, size: int = 18) -> None:
        with self.use_font_face(FontFace(size_pt=size)):
            self.paragraph(text, leading=size / 2)

    def paragraph(self, text: str, *, leading: float = 6) -> None:
        self.multi_cell(0, leading, text, align="L", new_x="LMARGIN", new_y="NEXT")
        self.ln(2)

    def facts(self, pairs: Iterable[tuple[str, str]], *, width: float | None = None) -> None:
        """Labels down the left, values down the right."""
        options: dict[str, Any] = {"width": width, "align": "L", "text_align": "L", "padding": 1.5}
        with self.table(col_widths=(1, 2.5), first_row_as_headings=False, **options) as table:
            for label, value in pairs:
                row = table.row()
                row.cell(label, style=FontFace(fill_color=240))
                row.cell(value)
        self.ln(4)

    def listing(
        self, rows: Iterable[Sequence[str]], *, widths: Sequence[float], align: str
    ) -> None:
        """A table whose first row repeats on each page. `align` has an L or R for each column."""
        with self.table(
            rows,
            col_widths=tuple(widths),
            text_align=tuple(align),
            headings_style=FontFace(fill_color=240),
            borders_layout="HORIZONTAL_LINES",
            line_height=6,
        ):
            pass
        self.ln(4)

    def to_bytes(self) -> bytes:
        return bytes(self.output())
