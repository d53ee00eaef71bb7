"""Tick boxes. A place is in millimetres from the top left corner of a page that is aligned."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFilter

from apps.consents.formats.paper.ink import Grid, ink_of, window_means

PER_MILLIMETRE = 150 / 25.4
_SIDES_MILLIMETRES = np.arange(2.6, 9, 0.15)
_STRAY_MILLIMETRES = 2.5
_LEAST_OUTLINE = 0.85
_LEAST_WRITING = 0.002
_EMPTY_BELOW, _TICKED_ABOVE = 0.02, 0.08
_SPREAD = 7  # Scanning thickens a line.


@dataclass(frozen=True)
class _Zone:
    """It reaches so far beside a box, and above and below it. Less ink in it than this is dust."""

    across: float
    down: float
    faintest: float
    dust_pixels: int


_NEAR = _Zone(4.3, 2.5, 0.18, 12)  # Lighter than pencil, and darker than print that shows through.
_FAR = _Zone(11, 8, 0.3, 30)  # A wide ring, or a mark on the label.


@dataclass(frozen=True)
class Box:
    """The centre of a square, and the length of its side."""

    x: float
    y: float
    side: float


def is_ticked(
    page: Image.Image, box: Box, blank: Image.Image | None = None, others: Iterable[Box] = ()
) -> bool | None:
    """False only if there is no mark in the box or round it. None if it is not clear either way.

    Without the `blank` form, only what is near the box can be told from print. A mark further off
    belongs to whichever of this box and the `others` is nearest.
    """
    if (found := _located(page, box)) is None:
        return None
    place, inside = replace(found[0], side=box.side), found[1]
    if inside >= _TICKED_ABOVE:
        return True
    printed = _outline(place) if blank is None else _surroundings(blank, box, _NEAR)
    if inside > _EMPTY_BELOW or _strays(page, place, printed, _NEAR).sum() > _NEAR.dust_pixels:
        return None
    if blank is None:
        return False
    strays = _strays(page, place, _surroundings(blank, box, _FAR), _FAR)
    return None if _count_nearest(strays, box, others) > _FAR.dust_pixels else False


def is_written_in(page: Image.Image, frame: tuple[int, int, int, int]) -> bool:
    """Whether there is more than specks inside a frame, given as left, top, width and height."""
    x, y, width, height = (round(length * PER_MILLIMETRE) for length in frame)
    rim = round(_STRAY_MILLIMETRES * PER_MILLIMETRE)
    inside = ink_of(page)[y + rim : y + height - rim, x + rim : x + width - rim]
    return bool((inside > 0.25).mean() > _LEAST_WRITING)


def empty_box_at(page: Image.Image, x: float, y: float) -> Box | None:
    """The empty square that someone pointed at, measured."""
    found = (_located(page, Box(x, y, float(side))) for side in _SIDES_MILLIMETRES)
    empty = [box for box, inside in filter(None, found) if inside <= _EMPTY_BELOW]
    return empty[len(empty) // 2] if empty else None


def _strays(page: Image.Image, box: Box, printed: Image.Image, zone: _Zone) -> NDArray[np.bool]:
    """Where there is ink round a box that the form does not have."""
    is_paper = ink_of(printed.filter(ImageFilter.MinFilter(_SPREAD))) <= 0.25
    return is_paper & (ink_of(_surroundings(page, box, zone)) > zone.faintest)


def _count_nearest(strays: NDArray[np.bool], box: Box, others: Iterable[Box]) -> int:
    down, across = ((np.argwhere(strays) - np.divide(strays.shape, 2)) / PER_MILLIMETRE).T
    is_its_own = np.ones(len(down), bool)
    for other in others:
        to_other = np.hypot(box.x + across - other.x, box.y + down - other.y)
        is_its_own &= np.hypot(across, down) <= to_other
    return int(is_its_own.sum())


def _reach_of(box: Box, zone: _Zone) -> list[int]:
    return [round((box.side / 2 + reach) * PER_MILLIMETRE) for reach in (zone.across, zone.down)]


def _surroundings(page: Image.Image, box: Box, zone: _Zone) -> Image.Image:
    across, down = _reach_of(box, zone)
    x, y = round(box.x * PER_MILLIMETRE), round(box.y * PER_MILLIMETRE)
    return page.crop((x - across, y - down, x + across, y + down))


def _outline(box: Box) -> Image.Image:
    """The surroundings of a box that stands alone."""
    (x, y), half = _reach_of(box, _NEAR), box.side * PER_MILLIMETRE / 2
    alone = Image.new("L", (2 * x, 2 * y), 255)
    ImageDraw.Draw(alone).rectangle((x - half - 1, y - half - 1, x + half, y + half), None, 0, 2)
    return alone


def _located(page: Image.Image, box: Box) -> tuple[Box, float] | None:
    """The square nearest to where it is expected, and the share of its inside that has ink."""
    side, stray = round(box.side * PER_MILLIMETRE), round(_STRAY_MILLIMETRES * PER_MILLIMETRE)
    left, top = (round(centre * PER_MILLIMETRE - side / 2) - stray for centre in (box.x, box.y))
    span = side + 2 * stray + 1
    if not (0 <= left <= page.width - span and 0 <= top <= page.height - span):
        return None
    around = page.crop((left, top, left + span, top + span))
    marks = (ink_of(around) > 0.35).astype(np.float32)
    if np.ptp(np.asarray(around)) < 40:
        return None
    thickened = (ink_of(around.filter(ImageFilter.MinFilter(3))) > 0.35).astype(np.float32)
    ys, xs = np.nonzero(_outlines(thickened, side) >= _LEAST_OUTLINE)
    if not len(xs):
        return None
    # An outline matches at a few neighbouring places, and the middle of those is the true one.
    nearest = np.argmin(np.hypot(ys - stray, xs - stray))
    same = np.hypot(ys - ys[nearest], xs - xs[nearest]) <= 5
    y, x = round(ys[same].mean()), round(xs[same].mean())
    rim = max(round(side * 0.2), 3)
    inside = marks[y + rim : y + side + 1 - rim, x + rim : x + side + 1 - rim]
    across, down = (round((edge + side / 2) / PER_MILLIMETRE, 1) for edge in (left + x, top + y))
    return Box(across, down, round(box.side, 2)), float(inside.mean())


def _outlines(marks: Grid, side: int) -> Grid:
    """For a square with its corner at each place, how much of its weakest side is drawn."""
    across, down = window_means(marks, 1, side + 1), window_means(marks, side + 1, 1)
    weakest: Grid = np.minimum.reduce(
        [across[:-side], across[side:], down[:, :-side], down[:, side:]]
    )
    return weakest
