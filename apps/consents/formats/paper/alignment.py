"""Laying a scan over its form, so that places on the form are places on the scan.

Pages here are grey, at 150 dpi.
"""

import math
from contextlib import suppress
from uuid import UUID

import numpy as np
import zxingcpp
from PIL import Image, ImageFilter

from apps.consents.formats.paper import printing
from apps.consents.formats.paper.boxes import PER_MILLIMETRE
from apps.consents.formats.paper.ink import Grid, ink_of, skew_of, window_means

SIZE = (1240, 1754)
_CORNER = round(45 * PER_MILLIMETRE)
_COARSE = 3  # Forms are compared at 50 dpi.
_CANVAS = (640, 480)
_SCALES = (1, 0.99, 1.01, 0.98, 1.02, 0.97, 1.03, 0.96, 0.95, 0.94)


def printed_code(grey: Image.Image) -> tuple[UUID, int] | None:
    """The draft that the QR code names, and the anticlockwise turn that puts the page upright."""
    only_qr = zxingcpp.BarcodeFormats(zxingcpp.BarcodeFormat.QRCode)
    for code in zxingcpp.read_barcodes(grey, only_qr, try_invert=False):
        if code.text.startswith(printing.QR_PREFIX):
            with suppress(ValueError):
                draft_id = UUID(code.text.removeprefix(printing.QR_PREFIX))
                return draft_id, round(code.rotation / 90) % 4 * 90
    return None


def by_corner_marks(page: Image.Image) -> Image.Image | None:
    """Undo shift, skew, scale and a photograph's perspective. None if a mark is missing."""
    ink, equations, found = ink_of(page), [], []
    for mark_x, mark_y in printing.MARKS:
        left = 0 if mark_x < 100 else page.width - _CORNER
        top = 0 if mark_y < 100 else page.height - _CORNER
        if (centre := _mark_in(ink[top : top + _CORNER, left : left + _CORNER])) is None:
            return None
        x, y = mark_x * PER_MILLIMETRE, mark_y * PER_MILLIMETRE
        u, v = left + centre[0], top + centre[1]
        equations += [[x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y]]
        found += [u, v]
    coefficients = np.linalg.lstsq(np.array(equations), np.array(found))[0].tolist()
    return page.transform(
        SIZE, Image.Transform.PERSPECTIVE, coefficients, Image.Resampling.BILINEAR, fillcolor=255
    )


def straightened(page: Image.Image) -> Image.Image:
    return page.rotate(-skew_of(page), Image.Resampling.BILINEAR, fillcolor=_paper_of(page))


def by_likeness(page: Image.Image, blank: Image.Image) -> tuple[float, Image.Image]:
    """How like a blank form a straight page is, up to 1, and the page moved and scaled onto it."""
    wanted = np.conj(np.fft.rfft2(_detail(blank, 1), _CANVAS))
    best = (-1.0, 1.0, 0, 0)
    for scale in _SCALES:
        overlap = np.fft.irfft2(np.fft.rfft2(_detail(page, scale), _CANVAS) * wanted, _CANVAS)
        y, x = divmod(int(overlap.argmax()), _CANVAS[1])
        best = max(best, (float(overlap[y, x]), scale, x, y))
    likeness, scale, x, y = best
    left, top = (math.remainder(n, size) for n, size in zip((x, y), _CANVAS[::-1], strict=True))
    moved = (scale, 0, left * _COARSE * scale, 0, scale, top * _COARSE * scale)
    return likeness, page.transform(
        SIZE, Image.Transform.AFFINE, moved, Image.Resampling.BILINEAR, fillcolor=_paper_of(page)
    )


def _mark_in(corner: Grid) -> tuple[float, float] | None:
    """The centre of a solid square with clear paper around it, unlike a shadow or a QR code."""
    side, rim = round(printing.MARK_SIDE * PER_MILLIMETRE * 0.9), 8
    corner, wide = np.pad(corner, rim), side + 2 * rim
    solid = window_means(corner, side, side)[rim:-rim, rim:-rim]
    around = (window_means(corner, wide, wide) * wide**2 - solid * side**2) / (wide**2 - side**2)
    score = solid - around
    if score.max() < 0.6:
        return None
    ys, xs = np.nonzero(score > score.max() - 0.02)
    return float(np.median(xs)) + side / 2, float(np.median(ys)) + side / 2


def _detail(page: Image.Image, scale: float) -> Grid:
    """The strokes of a page without its broad shapes, which all forms have in common."""
    size = (round(page.width / _COARSE / scale), round(page.height / _COARSE / scale))
    small = page.resize(size, Image.Resampling.BOX)
    fine, broad = (small.filter(ImageFilter.GaussianBlur(radius)) for radius in (0.7, 2))
    detail = np.asarray(broad, np.float32) - np.asarray(fine, np.float32)
    detail[:12] = detail[-12:] = detail[:, :12] = detail[:, -12:] = 0  # The scanner's own edges.
    unit: Grid = detail / (np.linalg.norm(detail) or 1)
    return unit


def _paper_of(page: Image.Image) -> int:
    return int(np.median(np.asarray(page)[::16, ::16]))
