"""How a value looks in a table, and what an export holds in its place."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Choices
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.files.exports import Value
from apps.taiwan.masking import mask


@dataclass(frozen=True)
class Cell:
    text: str
    style: str = ""
    url: str = ""
    value: Value = None

    @property
    def exported(self) -> Value:
        return self.text if self.value is None else self.value


Show = Callable[[Any], Cell]


def plain(value: Any) -> Cell:
    match value:
        case bool():
            return Cell(_("Yes") if value else _("No"))
        case datetime():
            local = timezone.localtime(value)
            return Cell(f"{local:%Y-%m-%d %H:%M:%S}", "time", value=local)
        case date():
            return Cell(value.isoformat(), "time", value=value)
    return Cell(str(value))


def number(value: int | Decimal) -> Cell:
    text = f"{value.normalize():,f}" if isinstance(value, Decimal) else f"{value:,}"
    return Cell(text, "number", value=value)


def money(value: int | Decimal) -> Cell:
    return Cell(
        f"{'-' if value < 0 else ''}NT${number(-value if value < 0 else value).text}",
        "number",
        value=value,
    )


def code(value: Any) -> Cell:
    return Cell(str(value), "code")


def masked(value: str) -> Cell:
    return code(mask(value))


def link(target: Any) -> Cell:
    url = target.get_absolute_url() if hasattr(target, "get_absolute_url") else ""
    return Cell(str(target), url=url)


def badge(
    choices: type[Choices],
    *,
    good: Collection[str] = (),
    busy: Collection[str] = (),
    warn: Collection[str] = (),
    bad: Collection[str] = (),
) -> Show:
    """Show a state by its label, in the colour of its group. The rest are grey."""
    groups = {"good": good, "busy": busy, "warn": warn, "bad": bad}
    tones = {state: tone for tone, states in groups.items() for state in states}
    return lambda state: Cell(str(choices(state).label), f"badge {tones.get(state, '')}")
