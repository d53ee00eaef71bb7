"""Which heading of a sheet names which column."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from apps.files.columns import Column
from apps.taiwan.typed import narrow

_NOISE = re.compile(r"[\s_*★☆※:\-\u200b\ufeff]")
_WITH_REMARK = re.compile(r"(.+?)\s*[(\[【〔\n/](.+?)[)\]】〕]?[\s*:]*", re.DOTALL)
_HARMLESS_REMARK = re.compile(
    r"(?:單位|新[台臺]幣|nt\$?|ntd|twd|\$|元|必填|選填|可空白|required|optional|民國|西元|格式"
    r"|[ymd年月日/.,、()]|[0-9]{1,2}[碼位])+"
)
_OTHER_UNIT = re.compile(
    r"[百千仟萬%€£¥]|美[元金]|日[圓幣元]|人民幣|[港外]幣|歐元|us|jpy|rmb|cny|eur|000"
)


class Match(NamedTuple):
    """The least is the best. It `is_loose` if the heading adds a remark that may matter."""

    is_loose: bool
    rank: int
    position: int


def plain(heading: str) -> str:
    return _NOISE.sub("", narrow(heading)).casefold()


def matches(headings: Sequence[str], column: Column) -> list[Match]:
    return sorted(_matches(headings, column))


def _matches(headings: Sequence[str], column: Column) -> Iterator[Match]:
    ranks = _ranks(column)
    for position, heading in enumerate(headings):
        whole, name, remark = _parts(heading)
        if whole in ranks:
            yield Match(False, ranks[whole], position)
        elif name in ranks and (remark in ranks or _HARMLESS_REMARK.fullmatch(remark)):
            yield Match(False, ranks[name], position)
        elif name in ranks and not _OTHER_UNIT.search(remark):
            yield Match(True, ranks[name], position)


@lru_cache(maxsize=256)
def _ranks(column: Column) -> dict[str, int]:
    aliases = {plain(alias): rank for rank, alias in enumerate(column.aliases, start=1)}
    return aliases | {plain(column.name): 0, plain(column.label): 0}


def _parts(heading: str) -> tuple[str, str, str]:
    found = _WITH_REMARK.fullmatch(narrow(heading[:100]))
    name, remark = found.groups() if found else ("", "")
    return plain(heading), plain(name), plain(remark)
