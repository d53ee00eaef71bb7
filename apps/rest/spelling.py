"""Names in a request that the API does not know.

Ignoring a misspelt field would do something other than what was asked, so a near miss is refused.
Any other name is let through, because clients send their own, and is reported in a header.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import quote

from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail, ValidationError
from rest_framework.utils.html import is_html_input

from apps.taiwan.typed import narrow

HEADER = "Ignored-Fields"
_MOST_NAMED, _LONGEST_NAME = 20, 60
_SHORTEST_FOR_A_SLIP, _SHORTEST_FOR_TWO = 4, 10
_PART_OF_A_FORM_FIELD = re.compile(r"(\w+)(\[\d+\]|\.)")


class Stranger(NamedTuple):
    """An unknown name, at its place in the request, with the known name that it resembles."""

    path: str
    meant: str | None


def among(
    names: Iterable[str], known: Collection[str], *, unrelated: Collection[str] = (), at: str = ""
) -> Iterator[Stranger]:
    """`unrelated` names have a meaning of their own, however much they resemble a known one."""
    candidates = tuple(known)
    for name in names:
        if name not in known:
            is_suspect = name not in unrelated and len(name) <= _LONGEST_NAME
            yield Stranger(at + name, _resembled(name, candidates) if is_suspect else None)


def in_data(
    data: Any, field: Any, *, unrelated: Collection[str] = (), at: str = ""
) -> Iterator[Stranger]:
    """Look through a request's data, as deep as its serializer goes."""
    if isinstance(field, serializers.Serializer) and isinstance(data, Mapping):
        known = {name: inner for name, inner in field.fields.items() if not inner.read_only}
        names = [_field_of(name, known) for name in data] if is_html_input(data) else data
        yield from among(names, known, unrelated={*unrelated, *field.fields}, at=at)
        for name, value in data.items():
            if name in known and isinstance(value, dict | list):
                yield from in_data(value, known[name], unrelated=unrelated, at=f"{at}{name}.")
    elif isinstance(data, list) and hasattr(field, "child"):
        for index, item in enumerate(data):
            yield from in_data(item, field.child, unrelated=unrelated, at=f"{at}{index}.")


def refuse_near_misses(strangers: Iterable[Stranger]) -> list[str]:
    """Returns the other names."""
    found = list(strangers)
    message = _("There is no such name. Did you mean “%(name)s”?")
    if misses := {
        path: [ErrorDetail(message % {"name": meant}, "misspelt")] for path, meant in found if meant
    }:
        raise ValidationError(misses)
    return [stranger.path for stranger in found]


def header_for(paths: Iterable[str]) -> str:
    """The items of a list share their names, so each is given once."""
    names = list(dict.fromkeys(re.sub(r"\.\d+(?=\.)", "", path) for path in paths))
    return ", ".join(quote(name[:_LONGEST_NAME], errors="replace") for name in names[:_MOST_NAMED])


def _field_of(name: str, known: Mapping[str, Any]) -> str:
    """A form spells the parts of a list or an object as `purposes[0]` or `terms.limit`."""
    part = _PART_OF_A_FORM_FIELD.match(name)
    whole = known.get(part[1]) if part else None
    has_parts = hasattr(whole, "child") or isinstance(whole, serializers.Serializer)
    return part[1] if part and has_parts else name


@lru_cache(maxsize=1024)
def _resembled(name: str, known: tuple[str, ...]) -> str | None:
    typed = _letters_of(name)
    for slips, shortest in enumerate((0, _SHORTEST_FOR_A_SLIP, _SHORTEST_FOR_TWO)):
        for candidate in known:
            right = _letters_of(candidate)
            if len(right) >= shortest and (
                typed == f"{right}id" or _is_within(slips, typed, right)
            ):
                return candidate
    return None


def _letters_of(name: str) -> str:
    return re.sub(r"[\W_]", "", narrow(name).casefold())


def _is_within(slips: int, typed: str, right: str) -> bool:
    """A slip is a letter that is wrong, missing or added, or two that have changed places."""
    while typed and right and typed[0] == right[0]:
        typed, right = typed[1:], right[1:]
    if typed == right or not slips:
        return typed == right
    rests = [(typed[1:], right[1:]), (typed, right[1:]), (typed[1:], right)]
    if typed[:2] == right[1::-1]:
        rests.append((typed[2:], right[2:]))
    return any(_is_within(slips - 1, *rest) for rest in rests)
