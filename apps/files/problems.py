"""What is wrong with a file, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

from apps.taiwan.language import Phrase


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


@dataclass(frozen=True, slots=True)
class Problem:
    """One finding. `field` is our name for the place and `label` is the specification's."""

    code: str
    reason: Phrase
    line: int | None = None
    field: str | None = None
    label: str | None = None
    severity: Severity = Severity.ERROR
    cell: str = ""  # In a spreadsheet, such as B7.

    @property
    def phrase(self) -> Phrase:
        """The place and the reason in one sentence."""
        values: dict[str, object] = {"reason": self.reason}
        if self.line:
            values["line"] = self.line
        if self.field:
            values |= {"field": self.field.replace("_", " "), "label": self.label or self.field}
            if self.line:
                return Phrase("Line %(line)s, %(field)s: %(reason)s", **values)
            return Phrase("Field %(field)s: %(reason)s", **values)
        return Phrase("Line %(line)s: %(reason)s", **values) if self.line else self.reason

    @property
    def message(self) -> str:
        return str(self.phrase)

    def describe(self) -> dict[str, Any]:
        """The public shape, in the reader's language."""
        return {
            "severity": self.severity.value,
            "line": self.line,
            "field": self.field,
            "code": self.code,
            "message": self.message,
            **({"cell": self.cell} if self.cell else {}),
        }

    def to_json(self) -> dict[str, Any]:
        """The stored shape, in no language yet."""
        return {
            "code": self.code,
            "reason": self.reason.to_json(),
            "line": self.line,
            "field": self.field,
            "label": self.label,
            "severity": self.severity.value,
            **({"cell": self.cell} if self.cell else {}),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        reason, severity = Phrase.from_json(data["reason"]), Severity(data["severity"])
        return cls(**{**data, "reason": reason, "severity": severity})


def warning(code: str, reason: Phrase, line: int | None = None) -> Problem:
    return Problem(code, reason, line, severity=Severity.WARNING)


def errors_in(problems: Iterable[Problem]) -> list[Problem]:
    return [problem for problem in problems if problem.severity is Severity.ERROR]


class UnsoundFileError(Exception):
    """A file, or what was to be written into one, cannot be used. Carries all that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(" ".join(problem.message for problem in self.problems[:3]))
