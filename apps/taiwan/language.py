"""Text that is put into the reader's language when it is shown, not when it is made.

A worker finds a problem today and someone reads it tomorrow, in either language, so a phrase
keeps its English template and its values apart and survives a trip through JSON.
"""

from collections.abc import Callable
from typing import Any, Self

_translate: Callable[[str], str] = str


def translate_with(translator: Callable[[str], str]) -> None:
    """Choose how templates are translated. Until this is called they stay in English."""
    global _translate
    _translate = translator


class Phrase:
    """A translatable `%(name)s` template with its values, which may be phrases themselves."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = {
            name: value if isinstance(value, Phrase | int) else str(value)
            for name, value in values.items()
        }

    @classmethod
    def verbatim(cls, text: str) -> Self:
        """Text that is never translated, such as what a user typed."""
        return cls(_VERBATIM, text=text)

    def __str__(self) -> str:
        template = _translate(self.template)
        return template % self.values if self.values else template

    def __repr__(self) -> str:
        return f"Phrase({self.template!r}, **{self.values!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Phrase) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.template)

    def to_json(self) -> dict[str, Any]:
        values = {
            name: value.to_json() if isinstance(value, Phrase) else value
            for name, value in self.values.items()
        }
        return {"template": self.template, "values": values}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        values = {
            name: cls.from_json(value) if isinstance(value, dict) else value
            for name, value in data["values"].items()
        }
        return cls(data["template"], **values)


_VERBATIM = "%(text)s"


class InvalidValueError(ValueError):
    """A value breaks a rule. The reason never quotes personal data."""

    def __init__(self, reason: Phrase) -> None:
        super().__init__(reason)
        self.reason = reason
