"""A bar chart, drawn on the server as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from apps.pages import cells

_WIDTH, _HEIGHT = 720, 130
_MOST_LABELS = 12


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


def bars_for(points: Sequence[tuple[str, int | Decimal]]) -> list[Bar]:
    """Lay out (label, NT$) pairs. A negative amount has no bar, but keeps its tooltip."""
    tallest = max((amount for _, amount in points), default=0)
    step = _WIDTH // max(len(points), 1)
    label_every = -(-len(points) // _MOST_LABELS)
    width = min(step * 7 // 10, 48)
    bars = []
    for index, (label, amount) in enumerate(points):
        height = max(int(amount * _HEIGHT / tallest), 1) if amount > 0 else 0
        centre = index * step + step // 2
        place = (centre - width // 2, _HEIGHT - height, width, height, centre)
        bars.append(Bar(label, cells.money(amount).text, *place, index % label_every == 0))
    return bars
