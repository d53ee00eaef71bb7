"""From whatever a scanner or a phone made, to a conforming image.jpeg. Never by enlarging."""

import io
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from PIL import ExifTags, Image, TiffImagePlugin

from apps.consents.formats.paper import images, pdfs, sheets
from apps.consents.formats.paper.ink import BILEVEL, MARKED_BACK, is_blank, writing_on
from apps.consents.formats.paper.sheets import Sheet
from apps.files.problems import UnsoundFileError
from apps.taiwan.language import Phrase

LARGEST_SCAN = 32 << 20
MOST_PAGES = 4
_OPENINGS = (b"\xff\xd8", b"\x89PNG", b"II", b"MM")
_KINDS = ("JPEG", "PNG", "TIFF")
_LEAST_STATED_DPI = 100  # 72 and 96 are what programs write when they do not know.
_QUALITIES = (90, 75, 60)
_SHAPE_TOLERANCE = 0.12  # Takes in Letter paper and a 4:3 photograph.
_UNDOING = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def page_in(data: bytes) -> Image.Image:
    """The one page that is not blank, at 300 dpi. Raises `UnsoundFileError`."""
    if len(data) > LARGEST_SCAN:
        raise UnsoundFileError([images.too_large(len(data), LARGEST_SCAN)])
    if b"%PDF-" in data[:1024]:
        return _as_a4(_only_written(pdfs.sheets_in(data, _page_numbers)))
    if not data.startswith(_OPENINGS):
        raise images.refusal("9305", Phrase("Save the scan as JPEG, PNG, TIFF or PDF."))
    return _as_a4(_only_written(list(_frames(data))))


def as_jpeg(page: Image.Image, *, largest: int) -> bytes:
    for quality in _QUALITIES:
        target = io.BytesIO()
        page.save(target, "JPEG", quality=quality, dpi=(images.DPI, images.DPI), comment=b"")
        if target.tell() <= largest:
            return target.getvalue()
    raise UnsoundFileError([images.too_large(target.tell(), largest)])


def _frames(data: bytes) -> Iterator[Sheet]:
    with images.opened(data, _KINDS) as image:
        # Further frames of a JPEG or a PNG are previews or animation, not pages.
        count = image.n_frames if isinstance(image, TiffImagePlugin.TiffImageFile) else 1
    for number in _page_numbers(count):
        with images.opened(data, _KINDS) as image:
            image.seek(number)
            if number and _is_thumbnail(image):
                continue
            images.require_within_limit(image.size)
            _mend_old_style_jpeg(image)
            yield _sheet(image)


def _is_thumbnail(image: Any) -> bool:
    return bool(image.tag_v2.get(ExifTags.Base.NewSubfileType, 0) & 1)


def _mend_old_style_jpeg(image: Any) -> None:
    """Pillow takes all old-style JPEG in a TIFF for colour, and then fails on a grey one."""
    is_old = image.info.get("compression") == "tiff_jpeg"
    if is_old and image.tag_v2.get(TiffImagePlugin.SAMPLESPERPIXEL) == 1:
        image._mode = "L"
        image.tile = [tile._replace(args=("L", *tile.args[1:])) for tile in image.tile]


def _sheet(image: Image.Image) -> Sheet:
    dpi, page = _scanned_dpi(image), _flattened(_upright(image))
    is_bilevel = bool(page.getcolors(2))
    if dpi and sheets.is_glass((page.width / dpi, page.height / dpi)):
        return Sheet(page, dpi / images.DPI, glass_dpi=dpi, is_bilevel=is_bilevel)
    fineness = images.scale_of(page.size)
    is_measured = dpi is not None and math.isclose(dpi / images.DPI, fineness, rel_tol=0.12)
    return Sheet(page, fineness, is_measured=is_measured, is_bilevel=is_bilevel)


def _scanned_dpi(image: Image.Image) -> float | None:
    """A camera states a resolution too, but it says nothing of the page's size."""
    is_photograph = ExifTags.Base.ExposureTime in image.getexif().get_ifd(ExifTags.IFD.Exif)
    dpi = float(min(image.info.get("dpi") or [0]))
    return dpi if dpi >= _LEAST_STATED_DPI and not is_photograph else None


def _upright(image: Image.Image) -> Image.Image:
    # Pillow's `exif_transpose` writes the other tags back, and fails on a camera's odd ones.
    image.load()
    method = _UNDOING.get(image.getexif().get(ExifTags.Base.Orientation, 1))
    return image.copy() if method is None else image.transpose(method)


def _flattened(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # Sixteen bits, which a plain conversion would clip to white.
        return image.convert("I").point(lambda level: level * (1 / 257)).convert("L")
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    mode = "L" if image.mode in ("1", "L") else "RGB"
    return image if image.mode == mode else image.convert(mode)


def _page_numbers(count: int) -> range:
    if count > MOST_PAGES:
        raise _several_pages()
    return range(count)


def _several_pages() -> UnsoundFileError:
    reason = Phrase("The file has several pages. Give only the page that is the consent.")
    return images.refusal("9305", reason)


def _only_written(sides: list[Sheet]) -> Sheet:
    written = [side for side in sides if not is_blank(side.image)]
    if not written:
        raise images.refusal("2002", Phrase("The page is blank. Was it scanned face down?"))
    if len(sides) == 1:
        return written[0]
    front = max(written, key=lambda side: writing_on(side.image))
    backs = [side.image for side in sides if side is not front]
    if not all(sheets.is_empty_back(front.image, back) for back in backs):
        raise _several_pages()
    return replace(front, has_marked_back=any(sheets.has_a_note(front.image, b) for b in backs))


def _as_a4(sheet: Sheet) -> Image.Image:
    if sheet.fineness < 1 - images.TOLERANCE:
        raise UnsoundFileError([images.too_coarse(sheet.fineness)])
    page = sheet.image
    if sheet.glass_dpi:
        page = sheets.cut_from_glass(_reduced(page, sheet.glass_dpi / images.DPI))
    if abs(max(page.size) / min(page.size) / math.sqrt(2) - 1) > _SHAPE_TOLERANCE:
        raise images.refusal("9307", Phrase("The image is not the shape of a whole A4 page."))
    page = _reduced(page, images.scale_of(page.size))
    if not sheet.glass_dpi:
        was_reduced = sheet.fineness > 1 + images.TOLERANCE
        sheets.require_filled(page, is_measured=sheet.is_measured or not was_reduced)
    page.info |= {BILEVEL: sheet.is_bilevel, MARKED_BACK: sheet.has_marked_back}
    return page


def _reduced(page: Image.Image, scale: float) -> Image.Image:
    if scale <= 1 + images.TOLERANCE:
        return page
    size = (round(page.width / scale), round(page.height / scale))
    return page.resize(size, Image.Resampling.LANCZOS, reducing_gap=2)
