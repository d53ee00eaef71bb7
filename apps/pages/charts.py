"""A bar chart, drawn on the server as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from apps.pages import cells

_WIDTH, _HEIGHT = 720, 130
_MOST_LABELS = 12

Points = Sequence[tuple[str, int | Decimal]]


@dataclass(frozen=True)
class Bar:
    label: str
    amount: str
    x: int
    y: int
    width: int
    height: int
    centre: int
    labelled: bool


def levels_for(points: Points) -> list[tuple[int, str]]:
    """The height and the amount of each line across the chart."""
    top = _top(points)
    return [(0, cells.money(top).text), (_HEIGHT // 2, cells.money(top // 2).text)]


def _top(points: Points) -> int:
    """The least round amount that holds every bar."""
    tallest = max([10, *(amount for _, amount in points)])
    unit: int = 10 ** (len(str(int(tallest))) - 1)
    return next(unit * factor for factor in (1, 2, 3, 4, 6, 8, 10) if unit * factor >= tallest)


def bars_for(points: Points) -> list[Bar]:
    """Lay out (label, NT$) pairs. A negative amount has no bar, but keeps its tooltip."""
    top = _top(points)
    step = _WIDTH // max(len(points), 1)
    label_every = -(-len(points) // _MOST_LABELS)
    width = min(step * 7 // 10, 48)
    bars = []
    for index, (label, amount) in enumerate(points):
        height = max(int(amount * _HEIGHT / top), 1) if amount > 0 else 0
        centre = index * step + step // 2
        place = (centre - width // 2, _HEIGHT - height, width, height, centre)
        bars.append(Bar(label, cells.money(amount).text, *place, index % label_every == 0))
    return bars
