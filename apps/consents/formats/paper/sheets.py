"""One side that a scanner took: whether it is an empty back, and where the A4 page lies on it."""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageFilter, ImageOps

from apps.consents.formats.paper import alignment, images
from apps.consents.formats.paper.ink import Grid, contrast_of, is_blank, window_means, writing_on
from apps.taiwan.language import Phrase

_LARGEST_GLASS = 1.6  # A little over A3, in sides of A4.
_NEARLY_A4 = 1.12
_LEAST_PRINT, _LEAST_NOTE = 0.003, 0.00005  # Of a page: a line or two, and a word.
_MOST_SHOW_THROUGH, _LEAST_MIRRORING = 0.4, 0.6
_CELL = 6  # Pixels. Print is looked for at 50 dpi.
_SMEAR = 24  # Cells: a few characters.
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
    has_marked_back: bool = False


def is_glass(inches: tuple[float, float]) -> bool:
    """Anything larger still is no scanner's, but a photograph with a made-up size."""
    scale = images.scale_of((inches[0] * images.DPI, inches[1] * images.DPI))
    return 1 + images.TOLERANCE < scale < _LARGEST_GLASS


def is_empty_back(front: Image.Image, back: Image.Image) -> bool:
    """Whether it has no print of its own. It may still have a note or a stamp."""
    return is_blank(back) or writing_on(back) < _LEAST_PRINT or _shows_through(front, back)


def has_a_note(front: Image.Image, back: Image.Image) -> bool:
    """Whether an empty back has strokes that are too dark to have come through the paper."""
    return writing_on(back, darker_by=max(contrast_of(front) // 4, 20)) > _LEAST_NOTE


def _shows_through(front: Image.Image, back: Image.Image) -> bool:
    """Whether the back has only the front's print on it, faint and mirrored."""
    if contrast_of(back) > _MOST_SHOW_THROUGH * contrast_of(front):
        return False
    small = (page.convert("L").resize(alignment.SIZE) for page in (front, back))
    front, back = map(alignment.straightened, small)
    mirrored = (turn(back) for turn in (ImageOps.mirror, ImageOps.flip))
    return any(alignment.by_likeness(page, front)[0] > _LEAST_MIRRORING for page in mirrored)


def cut_from_glass(glass: Image.Image) -> Image.Image:
    """The A4 part that has all the print of a larger scan at 300 dpi."""
    if frame := _frame_around(_print_on(glass), images.A4_PIXELS, within=glass.size):
        return glass.crop(frame)
    if images.scale_of(glass.size) < _NEARLY_A4:
        return glass
    reason = Phrase("The scan is larger than A4. Scan the form alone, with the size set to A4.")
    raise images.refusal("9307", reason)


def require_filled(page: Image.Image, *, is_measured: bool) -> None:
    """Refuse an A4 page that has been shrunk along with the A3 glass that it lay on.

    Even a scan that says it is A4 can be that, if its lines run along its longer side.
    """
    marks = _print_on(page)
    if is_measured and _lines_run_across(marks) != (page.width > page.height):
        return
    half = (max(images.A4_PIXELS) // 2, min(images.A4_PIXELS))
    if _frame_around(marks, half, within=page.size):
        reason = Phrase(
            "The print fills only half of the scan, like an A4 page on an A3 glass. Scan it at "
            "300 dpi, with the size set to A4."
        )
        raise images.refusal("9307", reason)


def _print_on(image: Image.Image) -> Grid:
    """1 for each cell inside the rim that has print in it."""
    small = image.convert("L").reduce(_CELL)
    steps = np.asarray(small.filter(ImageFilter.MaxFilter(3)), np.int16) - np.asarray(small)
    marks = (steps > max(contrast_of(image) // 10, 12))[_RIM:-_RIM, _RIM:-_RIM]
    # Dust on the glass is too sparse to count.
    dense = np.pad(window_means(marks.astype(np.float32), 9, 9) > 0.1, 4, mode="edge")
    printed: Grid = (marks & dense).astype(np.float32)
    return printed


def _lines_run_across(marks: Grid) -> bool:
    """Lines stay apart when they are smeared along their length, and merge the other way."""
    return bool(window_means(marks, 1, _SMEAR).var() >= window_means(marks, _SMEAR, 1).var())


def _frame_around(marks: Grid, size: tuple[int, int], *, within: tuple[int, int]) -> _Frame | None:
    ys, xs = (cells + _RIM for cells in np.nonzero(marks))
    if not len(xs):
        return None
    for width, height in [size, size[::-1]][:: 1 if _lines_run_across(marks) else -1]:
        left = _start(int(xs.min()), int(xs.max()), width, within[0])
        top = _start(int(ys.min()), int(ys.max()), height, within[1])
        if left is not None and top is not None:
            return left, top, min(left + width, within[0]), min(top + height, within[1])
    return None


def _start(first_cell: int, last_cell: int, length: int, whole: int) -> int | None:
    """Where a span must begin to hold these cells: at an edge if it can, as pages are laid."""
    first, last = (first_cell + _SLACK) * _CELL, (last_cell - _SLACK) * _CELL
    if length > whole * (1 + images.TOLERANCE):
        return None
    spare = max(whole - length, 0)
    starts = (0, spare, min(max((first + last - length) // 2, 0), spare))
    return next((start for start in starts if start <= first and last <= start + length), None)
