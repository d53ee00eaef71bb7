"""The office's copier, which can save one signed form in many ways."""

import io
import struct
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _
from PIL import Image, ImageDraw, ImageFilter, ImageOps

from apps.consents.formats.paper.images import DPI

_PAPER = 250


class Setting(NamedTuple):
    label: Any
    suffix: str
    save: Callable[[Image.Image], bytes]


def saved(page: Image.Image, kind: str = "JPEG", **options: Any) -> bytes:
    page.save(target := io.BytesIO(), kind, dpi=(DPI, DPI), **options)
    return target.getvalue()


def black_and_white(page: Image.Image) -> Image.Image:
    return page.convert("1", dither=Image.Dither.NONE)


def duplex(page: Image.Image) -> bytes:
    """The back has the front showing through it, and a shadow along one edge."""
    back = ImageOps.mirror(page).filter(ImageFilter.BoxBlur(2))
    back = back.point(lambda level: _PAPER - (255 - level) // 4)
    ImageDraw.Draw(back).rectangle((0, 0, 20, back.height), 90)
    return saved(page, "PDF", save_all=True, append_images=[back])


def on_an_a3_glass(page: Image.Image) -> bytes:
    glass = Image.new("L", (2 * page.width, page.height), 235)
    glass.paste(page)
    return saved(glass)


def old_style_tiff(page: Image.Image) -> bytes:
    """Compression 6, which Pillow does not write: a whole JPEG as the one strip."""
    jpeg, start = saved(page), 8  # Right after the header.
    jpeg += bytes(len(jpeg) % 2)
    tags = {256: page.width, 257: page.height, 258: 8, 259: 6, 262: 1, 273: start, 277: 1}
    tags |= {278: page.height, 279: len(jpeg), 512: 1, 513: start, 514: len(jpeg)}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    directory = struct.pack("<H", len(tags)) + entries + bytes(4)
    return struct.pack("<2sHI", b"II", 42, start + len(jpeg)) + jpeg + directory


def layered_pdf(page: Image.Image) -> bytes:
    """Paper at 150 dpi, under the ink's colour at 100 dpi, seen through a mask of the print."""
    from pyhanko.pdf_utils import generic, writer  # Slow to import.

    pdf = writer.PdfFileWriter()

    def as_pdf(value: Any) -> Any:
        if isinstance(value, dict):
            named = {generic.pdf_name(f"/{key}"): as_pdf(item) for key, item in value.items()}
            return generic.DictionaryObject(named)
        kinds = {str: generic.pdf_name, bool: generic.BooleanObject, int: generic.NumberObject}
        return kinds[type(value)](value) if type(value) in kinds else value

    def layer(image: Image.Image, **entries: Any) -> Any:
        grey = {"ColorSpace": "/DeviceGray", "BitsPerComponent": 8}
        entries |= {"ImageMask": True} if image.mode == "1" else grey
        entries |= {"Subtype": "/Image", "Filter": "/FlateDecode"}
        entries |= {"Width": image.width, "Height": image.height}
        packed = zlib.compress(image.tobytes(), 1)
        return pdf.add_object(generic.StreamObject(as_pdf(entries), encoded_data=packed))

    def shaded(level: int, reduction: int) -> Image.Image:
        shade = Image.linear_gradient("L").point(lambda step: level - step // 32)
        return shade.resize((page.width // reduction, page.height // reduction))

    layers = {
        "Paper": layer(shaded(_PAPER, 2)),
        "Ink": layer(shaded(40, 3), Mask=layer(black_and_white(page))),
    }
    drawing = generic.StreamObject(stream_data=b"595 0 0 842 0 0 cm /Paper Do /Ink Do")
    resources = as_pdf({"XObject": layers})
    pdf.insert_page(writer.PageObject(pdf.add_object(drawing), (0, 0, 595, 842), resources))
    pdf.write(target := io.BytesIO())
    return target.getvalue()


SETTINGS = {
    "plain": Setting(_("JPEG"), "jpg", saved),
    "layered": Setting(_("Compact PDF, in layers"), "pdf", layered_pdf),
    "duplex": Setting(_("Both sides, with show-through"), "pdf", duplex),
    "old-tiff": Setting(_("TIFF with old-style JPEG"), "tif", old_style_tiff),
    "a3": Setting(_("The whole A3 glass"), "jpg", on_an_a3_glass),
    "bilevel": Setting(
        _("Black-and-white PDF"), "pdf", lambda page: saved(black_and_white(page), "PDF")
    ),
}
