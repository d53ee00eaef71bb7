"""The pages of a PDF, and how fine the scan inside each is. Rendering would hide a coarse one."""

import io
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pypdfium2 as pdfium
from PIL import Image

from apps.consents.formats.paper import images, sheets
from apps.consents.formats.paper.sheets import Sheet
from apps.taiwan.language import Phrase

_PIXELS_A_POINT = images.DPI / 72
_LEAST_FINE_SHARE = 0.5
_DEEPEST_FORM = 4
_PDFIUM = threading.Lock()  # The library must not be entered by two threads.

_Size = tuple[int, int]


@dataclass(frozen=True)
class _Picture:
    """`extent` is how wide and how high it is drawn, in points."""

    source: Any
    size: _Size
    extent: tuple[float, float]

    @property
    def area(self) -> float:
        return math.prod(self.extent)

    def pixels_a_point(self, size: _Size | None = None) -> float:
        """In the direction in which it is coarser."""
        return min(n / points for n, points in zip(size or self.size, self.extent, strict=True))

    @property
    def is_bilevel(self) -> bool:
        if self.source.get_metadata().bits_per_pixel == 1:
            return True
        is_photograph = "DCTDecode" in self.source.get_filters()
        return not is_photograph and bool(self.source.get_bitmap().to_pil().getcolors(2))


def sheets_in(data: bytes, page_numbers: Callable[[int], range]) -> list[Sheet]:
    try:
        with _PDFIUM, pdfium.PdfDocument(data) as pdf:
            return [_sheet(pdf[number], data, number) for number in page_numbers(len(pdf))]
    except pdfium.PdfiumError:
        raise images.refusal("9305", Phrase("The PDF is damaged or has a password.")) from None


def first_page(data: bytes, *, dpi: int) -> Image.Image:
    """Of a PDF that was written here, in grey."""
    with _PDFIUM, pdfium.PdfDocument(data) as pdf:
        return _rendered(pdf[0], dpi / 72).convert("L")


def _sheet(page: Any, data: bytes, number: int) -> Sheet:
    width, height = page.get_size()
    is_glass = sheets.is_glass((width / 72, height / 72))
    zoom = _PIXELS_A_POINT if is_glass else 1 / images.scale_of((width, height))
    pictures = list(_pictures(page))
    image = _rendered(page, zoom * 0.9999)
    is_scan = sum(picture.area for picture in pictures) > width * height / 2
    largest = max(pictures, key=lambda picture: picture.area, default=None)
    fineness = largest.pixels_a_point() / zoom if largest and is_scan else 1

    enough = zoom * (1 - images.TOLERANCE)
    coarse = [picture for picture in pictures if picture.pixels_a_point() < enough]
    if coarse and is_scan:
        masks = _masks_on(data, number)
        coarse = [p for p in coarse if p.pixels_a_point(masks.get(p.size)) < enough]
    if coarse and _print_is_in(coarse, page, zoom):
        fineness = max(coarse, key=lambda picture: picture.area).pixels_a_point() / zoom
    else:
        fineness = max(fineness, 1)
    is_bilevel = is_scan and all(picture.is_bilevel for picture in pictures)
    return Sheet(image, fineness, glass_dpi=images.DPI if is_glass else None, is_bilevel=is_bilevel)


def _rendered(page: Any, zoom: float) -> Image.Image:
    image: Image.Image = page.render(scale=zoom).to_pil().convert("RGB")
    return image


def _pictures(page: Any) -> Iterator[_Picture]:
    for picture in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        images.require_within_limit(size := picture.get_px_size())
        matrix, part = pdfium.PdfMatrix(), picture
        while part is not None:
            matrix, part = matrix.multiply(part.get_matrix()), part.container
        extent = math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d)
        if all(extent):
            yield _Picture(picture, size, extent)


def _print_is_in(pictures: list[_Picture], page: Any, zoom: float) -> bool:
    """Whether most strokes go when these do. A copier keeps only the paper in its coarse layer."""
    with_them = _strokes(_rendered(page, zoom / 3))
    for picture in pictures:
        pdfium.raw.FPDFPageObj_SetIsActive(picture.source, False)
    return _strokes(_rendered(page, zoom / 3)) < with_them * _LEAST_FINE_SHARE


def _strokes(image: Image.Image) -> int:
    return int((np.abs(np.diff(np.asarray(image.convert("L"), np.int16))) > 20).sum())


def _masks_on(data: bytes, number: int) -> dict[_Size, _Size]:
    """The size of each masked picture, and that of its mask. PDFium does not tell the latter."""
    from pyhanko.pdf_utils.reader import PdfFileReader  # Slow to import, and seldom needed.

    with suppress(Exception):  # PDFium mends what this reader cannot. Its pictures are then coarse.
        reader = PdfFileReader(io.BytesIO(data), strict=False)
        if reader.encrypted:
            reader.decrypt("")
        return dict(_masks_in(reader.find_page_for_modification(number)[1].get_object()))
    return {}


def _masks_in(resources: Any, depth: int = 0) -> Iterator[tuple[_Size, _Size]]:
    for reference in resources["/XObject"].values() if "/XObject" in resources else ():
        drawn = reference.get_object()
        if "/Resources" in drawn and depth < _DEEPEST_FORM:
            yield from _masks_in(drawn["/Resources"], depth + 1)
        for key in {"/Mask", "/SMask"} & drawn.keys():
            if isinstance(mask := drawn[key], dict):  # Otherwise it is a range of colours.
                yield (drawn["/Width"], drawn["/Height"]), (mask["/Width"], mask["/Height"])
