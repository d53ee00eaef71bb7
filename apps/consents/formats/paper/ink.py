"""Measuring the ink on a page: how dark, how sharp and how straight it is."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from apps.consents.formats.codes import warning
from apps.files.problems import Problem
from apps.taiwan.language import Phrase

Grid = NDArray[np.float32]

_DARKEST_PAPER, _PALEST_INK, _LEAST_CONTRAST = 150, 150, 25
_LEAST_SHARPNESS = 0.25  # The steepest step between neighbouring pixels, as a share of contrast.
_MOST_SKEW_DEGREES = 1.0
_EDGE_SHARE, _MARGIN_SHARE = 0.05, 0.08
# In a page's `info`: its scan had two levels, whatever greys resampling has added since.
BILEVEL = "bilevel"
# Likewise: a side with something written on it was left out.
MARKED_BACK = "marked_back"


def is_blank(page: Image.Image) -> bool:
    return contrast_of(page) < _LEAST_CONTRAST


def contrast_of(page: Image.Image) -> int:
    """How much darker the ink is than the paper, away from the shadows along a scan's edges."""
    rim = round(min(page.size) * _EDGE_SHARE)
    ink, paper = _levels(ImageOps.crop(page, rim).reduce(2).convert("L"))
    return paper - ink


def writing_on(page: Image.Image, *, darker_by: int = 20) -> float:
    """The share of a page that has strokes on it, away from its margins and their punched holes.

    A shadow, a fold or a streak changes the shade in one direction only, and writing in both.
    """
    inner = ImageOps.crop(page, round(min(page.size) * _MARGIN_SHARE))
    shades = np.asarray(inner.reduce(4).convert("L"), np.int16)
    down, across = np.abs(np.diff(shades, axis=0)[:, 1:]), np.abs(np.diff(shades, axis=1)[1:])
    return float((np.minimum(down, across) > darker_by).mean()) if down.size else 0


def ink_of(grey: Image.Image) -> Grid:
    """From 0 for paper to 1 for ink, however light or dark the scan is."""
    ink, paper = _levels(grey)
    darkness = (paper - np.asarray(grey, np.float32)) / max(paper - ink, 1)
    return np.clip(darkness, 0, 1).astype(np.float32)


def skew_of(grey: Image.Image) -> float:
    """How far anticlockwise the page is turned: the angle at which its lines are crispest."""
    ink = ink_of(grey.reduce(2))
    margin = len(ink) // 25  # A scanner's own edges are always straight.
    ys, xs = np.nonzero(ink[margin:-margin, margin:-margin] > 0.35)
    if not len(xs):
        return 0
    every = len(xs) // 30_000 + 1
    ys, xs = ys[::every], xs[::every]

    def crispness(degrees: float) -> float:
        rows = np.rint(ys + xs * np.tan(np.radians(degrees))).astype(int)
        return float(np.square(np.bincount(rows - rows.min())).sum())

    rough = max(np.arange(-10, 10.1, 0.5), key=crispness)
    return float(max(rough + np.arange(-0.4, 0.41, 0.1), key=crispness))


def quality_warnings(grey: Image.Image, *, skew: float) -> Iterator[Problem]:
    ink, paper = _levels(grey)
    if paper < _DARKEST_PAPER:
        yield warning("dark", Phrase("The scan is dark. JCIC may not be able to read it."))
    elif ink > _PALEST_INK:
        yield warning("faint", Phrase("The print is faint. JCIC may not be able to read it."))
    if grey.info.get(BILEVEL) or grey.getcolors(2):
        reason = Phrase("The scan is in black and white only. JCIC asks for grey or full colour.")
        yield warning("bilevel", reason)
    if grey.info.get(MARKED_BACK):
        reason = Phrase("Another side has marks on it, and was left out. Check it on the original.")
        yield warning("back", reason)
    steps = np.abs(np.diff(np.asarray(grey)[::4].astype(np.int16)))
    if np.percentile(steps, 99.8) < _LEAST_SHARPNESS * (paper - ink):
        yield warning("blur", Phrase("The scan is blurred. JCIC may not be able to read it."))
    if abs(skew) > _MOST_SKEW_DEGREES:
        reason = Phrase(
            "The page is skewed by %(n)s°. JCIC wants it straight.", n=f"{abs(skew):.1f}"
        )
        yield warning("skew", reason)


def window_means(grid: Grid, height: int, width: int) -> Grid:
    """The mean of every window of this size, indexed by its top left corner."""
    total = np.pad(grid.cumsum(0, dtype=np.float64).cumsum(1), ((1, 0), (1, 0)))
    rows = total[height:] - total[:-height]
    means: Grid = ((rows[:, width:] - rows[:, :-width]) / (height * width)).astype(np.float32)
    return means


def _levels(grey: Image.Image) -> tuple[int, int]:
    """The grey level of the ink, and that of the paper."""
    share = np.cumsum(grey.histogram()) / (grey.width * grey.height)
    ink, paper = np.searchsorted(share, [0.002, 0.6])
    return int(ink), int(paper)
