"""What all four ACH files share: a BOF record, the details, and an EOF record with totals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from apps.files.layout import Layout, as_tuples
from apps.files.lines import Line, read_lines
from apps.files.problems import Problem, UnsoundFileError
from apps.files.text import opening_text
from apps.taiwan.language import Phrase

FORBIDDEN = '"|'
# P and R in a file's name are its direction. Each record says for itself what it is.
ASKS, ANSWERS = "N", "R"
# The code of a problem in a record that could be read, and that concerns no other record.
RULE = "rule"
# As much of a debit file's header as holds its date, time and parties.
_OPENING_WIDTH = 37


@dataclass(frozen=True)
class Envelope:
    header: Line
    details: list[Line]
    trailer: Line | None

    def check_totals(
        self, layout: Layout, problems: list[Problem], **found: object
    ) -> dict[str, Any] | None:
        """Read the trailer, and compare it with what the rest of the file gave."""
        if self.trailer is None:
            last = self.details[-1] if self.details else self.header
            reason = Phrase(
                "The EOF record is missing, so the file may be cut short. Get it again."
            )
            problems.append(Problem("trailer", reason, last.number))
            return None
        stated = layout.read(self.trailer, problems)
        for name, value in found.items():
            if stated and stated[name] != value:
                reason = Phrase(
                    "The EOF record says %(stated)s, but the file gives %(found)s.",
                    stated=stated[name],
                    found=value,
                )
                problems.append(layout.problem(name, "total", reason, line=self.trailer.number))
        return stated


def kind_of(data: bytes) -> str | None:
    """The name that the file gives itself, such as `ACHP02`."""
    opening = opening_text(data)
    return opening[3:9] if opening.startswith("BOFACH") else None


def unpack(data: bytes, *, width: int) -> Envelope:
    header, *details = _lines_of(data, width) or [Line(1, b"")]
    if not header.data.startswith(b"BOF"):
        reason = Phrase("An ACH file starts with a BOF record.")
        raise UnsoundFileError([Problem("header", reason, header.number)])
    trailer = details.pop() if details and details[-1].data.startswith(b"EOF") else None
    return Envelope(header, details, trailer)


def pack(header: bytes, details: Iterable[bytes], trailer: bytes) -> bytes:
    return b"\r\n".join((header, *details, trailer, b""))


def is_mended_by(damaged: bytes, whole: bytes) -> bool:
    """Whether it is the same file: cut short, or with either its details or its trailer spoilt."""
    old, new = ([row.rstrip() for row in data.strip().splitlines()] for data in (damaged, whole))
    if len(damaged.strip()) >= _OPENING_WIDTH and whole.strip().startswith(damaged.strip()):
        return True
    return len(old) > 1 and old[0] == new[0] and (old[-1] == new[-1] or old[1:-1] == new[1:-1])


def repeated_keys(layout: Layout, lines: Sequence[Line], keys: Sequence[object]) -> list[Problem]:
    if len(set(keys)) == len(keys):
        return []
    first_lines: dict[object, int] = {}
    return [
        layout.problem(
            "sequence",
            "duplicate",
            Phrase(
                "Line %(first)s has the same record key. Number the records again.", first=first
            ),
            line=line.number,
        )
        for line, key in zip(lines, keys, strict=True)
        if (first := first_lines.setdefault(key, line.number)) != line.number
    ]


def _lines_of(data: bytes, width: int) -> list[Line]:
    """A file as a bank's system writes it needs none of the mending that `read_lines` does."""
    rows = data.splitlines()
    is_plain = data.isascii() and b"\0" not in data and b"\x1a" not in data
    if is_plain and set(map(len, rows)) == {width} and not any(map(bytes.isspace, rows)):
        return as_tuples(Line, enumerate(rows, start=1))
    return list(read_lines(data, width=width))
