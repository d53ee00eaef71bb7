"""One side that a scanner took: whether it is an empty back, and where the A4 page lies on it."""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageFilter, ImageOps

from apps.consents.formats.paper import alignment, images
from apps.consents.formats.paper.ink import contrast_of, window_means
from apps.taiwan.language import Phrase

_GLASS_SCALES = (1.12, 1.6)  # From above Letter to a little over A3, in sides of A4.
_MOST_SHOW_THROUGH, _LEAST_MIRRORING = 0.4, 0.6
_CELL = 6  # Pixels. Print is looked for at 50 dpi.
_RIM, _SLACK = 12, 4  # Cells: the shadow of the glass's own frame, and a page laid carelessly.

_Frame = tuple[int, int, int, int]


@dataclass(frozen=True)
class Sheet:
    """`fineness` is the resolution of the scan, as a multiple of 300 dpi.

    One that `is_measured` is known to be A4. One that is larger has its image's `glass_dpi`.
    """

    image: Image.Image
    fineness: float
    glass_dpi: float | None = None
    is_measured: bool = False
    is_bilevel: bool = False


def is_glass(inches: tuple[float, float]) -> bool:
    """Anything larger still is no scanner's, but a photograph with a made-up size."""
    least, most = _GLASS_SCALES
    return least < images.scale_of((inches[0] * images.DPI, inches[1] * images.DPI)) < most


def shows_through(front: Image.Image, back: Image.Image) -> bool:
    """Whether the back has only the front's print on it, faint and mirrored."""
    if contrast_of(back) > _MOST_SHOW_THROUGH * contrast_of(front):
        return False
    small = (page.convert("L").resize(alignment.SIZE) for page in (front, back))
    front, back = map(alignment.straightened, small)
    mirrored = (turn(back) for turn in (ImageOps.mirror, ImageOps.flip))
    return any(alignment.by_likeness(page, front)[0] > _LEAST_MIRRORING for page in mirrored)


def cut_from_glass(glass: Image.Image) -> Image.Image:
    """The A4 part that has all the print of a larger scan at 300 dpi."""
    if (frame := _frame_around_print(glass, images.A4_PIXELS)) is None:
        reason = Phrase("The scan is larger than A4. Scan the form alone, with the size set to A4.")
        raise images.refusal("9307", reason)
    return glass.crop(frame)


def require_filled(page: Image.Image) -> None:
    """Reducing a scan of unknown size would shrink an A4 page that lay on an A3 glass."""
    half = (max(images.A4_PIXELS) // 2, min(images.A4_PIXELS))
    if _frame_around_print(page, half):
        reason = Phrase(
            "The print fills only half of the scan, like an A4 page on an A3 glass. Scan it at "
            "300 dpi, with the size set to A4."
        )
        raise images.refusal("9307", reason)


def _frame_around_print(image: Image.Image, size: tuple[int, int]) -> _Frame | None:
    small = image.convert("L").reduce(_CELL)
    steps = np.asarray(small.filter(ImageFilter.MaxFilter(3)), np.int16) - np.asarray(small)
    marks = (steps > max(contrast_of(image) // 10, 12))[_RIM:-_RIM, _RIM:-_RIM]
    # Dust on the glass is too sparse to count.
    dense = np.pad(window_means(marks.astype(np.float32), 9, 9) > 0.1, 4, mode="edge")
    ys, xs = (cells + _RIM for cells in np.nonzero(marks & dense))
    if not len(xs):
        return None
    short, long = size
    # A page that takes up one half of the glass lies across it, so that is tried first.
    shapes = [(short, long), (long, short)][:: 1 if image.width > image.height else -1]
    for width, height in shapes:
        left = _start(int(xs.min()), int(xs.max()), width, image.width)
        top = _start(int(ys.min()), int(ys.max()), height, image.height)
        if left is not None and top is not None:
            return left, top, min(left + width, image.width), min(top + height, image.height)
    return None


def _start(first_cell: int, last_cell: int, length: int, whole: int) -> int | None:
    """Where a span must begin to hold these cells: at an edge if it can, as pages are laid."""
    first, last = (first_cell + _SLACK) * _CELL, (last_cell - _SLACK) * _CELL
    if length > whole * (1 + images.TOLERANCE):
        return None
    spare = max(whole - length, 0)
    starts = (0, spare, min(max((first + last - length) // 2, 0), spare))
    return next((start for start in starts if start <= first and last <= start + length), None)
