"""From whatever a scanner or a phone made, to a conforming image.jpeg. Never by enlarging."""

import io
import math
import threading
from collections.abc import Iterable, Iterator
from typing import Any

import pypdfium2 as pdfium
from PIL import ExifTags, Image

from apps.consents.formats.paper import images
from apps.consents.formats.paper.ink import is_blank
from apps.files.problems import UnsoundFileError
from apps.taiwan.language import Phrase

LARGEST_SCAN = 32 << 20
MOST_PAGES = 4
_OPENINGS = (b"\xff\xd8", b"\x89PNG", b"II", b"MM")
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
_PDFIUM = threading.Lock()  # The library must not be entered by two threads.


def page_in(data: bytes) -> Image.Image:
    """The one page that is not blank, at 300 dpi. Raises `UnsoundFileError`."""
    if len(data) > LARGEST_SCAN:
        raise UnsoundFileError([images.too_large(len(data), LARGEST_SCAN)])
    if b"%PDF-" in data[:1024]:
        return _page_in_pdf(data)
    if not data.startswith(_OPENINGS):
        raise images.refusal("9305", Phrase("Save the scan as JPEG, PNG, TIFF or PDF."))
    with images.opened(data, ("JPEG", "PNG", "TIFF")) as image:
        return _only_page(_frames(image))


def as_jpeg(page: Image.Image, *, largest: int) -> bytes:
    for quality in _QUALITIES:
        target = io.BytesIO()
        page.save(target, "JPEG", quality=quality, dpi=(images.DPI, images.DPI), comment=b"")
        if target.tell() <= largest:
            return target.getvalue()
    raise UnsoundFileError([images.too_large(target.tell(), largest)])


def _frames(image: Any) -> Iterator[tuple[Image.Image, float]]:
    # Further frames of a JPEG or a PNG are previews or animation, not pages.
    for number in _page_numbers(image.n_frames if image.format == "TIFF" else 1):
        image.seek(number)
        images.require_within_limit(image.size)
        yield _flattened(_upright(image)), images.scale_of(image.size)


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


def _page_in_pdf(data: bytes) -> Image.Image:
    try:
        with _PDFIUM, pdfium.PdfDocument(data) as pdf:
            return _only_page(_rendered(pdf[number]) for number in _page_numbers(len(pdf)))
    except pdfium.PdfiumError:
        raise images.refusal("9305", Phrase("The PDF is damaged or has a password.")) from None


def _rendered(page: Any) -> tuple[Image.Image, float]:
    """A page, and how fine the scan inside it is. Rendering would hide a coarse one."""
    width, height = page.get_size()
    zoom = 1 / images.scale_of((width, height))
    pictures = list(_pictures(page))
    large = [(area, pixels) for area, pixels in pictures if area > width * height / 10]
    if not large and sum(area for area, _pixels in pictures) > width * height / 2:
        large = pictures  # A scan that is stored in strips.
    finest = max((math.sqrt(pixels / area) / zoom for area, pixels in large), default=1)
    return page.render(scale=zoom * 0.9999).to_pil().convert("RGB"), min(finest, 1)


def _pictures(page: Any) -> Iterator[tuple[float, int]]:
    """The area in square points and the pixels of each image on a page."""
    for picture in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        images.require_within_limit(size := picture.get_px_size())
        area, part = 1.0, picture
        while part is not None:
            matrix = part.get_matrix()
            area, part = area * abs(matrix.a * matrix.d - matrix.b * matrix.c), part.container
        if area:
            yield area, size[0] * size[1]


def _page_numbers(count: int) -> range:
    if count > MOST_PAGES:
        raise _several_pages()
    return range(count)


def _several_pages() -> UnsoundFileError:
    reason = Phrase("The file has several pages. Give only the page that is the consent.")
    return images.refusal("9305", reason)


def _only_page(pages: Iterable[tuple[Image.Image, float]]) -> Image.Image:
    written = [(page, scale) for page, scale in pages if not is_blank(page)]
    if len(written) > 1:
        raise _several_pages()
    if not written:
        raise images.refusal("2002", Phrase("The page is blank. Was it scanned face down?"))
    page, scale = written[0]
    if scale < 1 - images.TOLERANCE:
        raise UnsoundFileError([images.too_coarse(scale)])
    if abs(max(page.size) / min(page.size) / math.sqrt(2) - 1) > _SHAPE_TOLERANCE:
        raise images.refusal("9307", Phrase("The image is not the shape of a whole A4 page."))
    if scale > 1 + images.TOLERANCE:
        size = (round(page.width / scale), round(page.height / scale))
        return page.resize(size, Image.Resampling.LANCZOS, reducing_gap=2)
    return page
