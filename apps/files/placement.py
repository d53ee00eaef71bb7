"""Where in a file the table stands, and which of its columns is taken for which field."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

from apps.files.columns import Column
from apps.files.headings import matches, plain
from apps.files.marks import column_letter, column_position
from apps.files.problems import Problem, UnsoundFileError, warning
from apps.files.sheets import Sheet, SheetRow
from apps.taiwan.language import Phrase

# Added to the faulty rows that a clerk downloads, and passed over when they come back.
REMARK_HEADINGS = {"en": "Problems to correct", "zh-hant": "待更正的問題"}

_HEADER_SEARCH_ROWS = 20
_MOST_COLUMNS = 256
_LETTERS = re.compile(r"[A-Z]{1,2}")


@dataclass(frozen=True, kw_only=True)
class Mapping:
    """What a person says of a file. What it leaves out is found from the headings.

    `columns` gives a field its heading or its column's letter, or "" for none. `defaults` gives a
    field the text to read where the file has no such column, or a blank.
    """

    sheet: str = ""
    header_line: int | None = None
    columns: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Placement:
    """How a file was read. `positions` count from 0, and lack the fields that have no column."""

    sheets: list[str]
    sheet: str
    header_line: int
    headings: list[str]
    positions: dict[str, int]
    defaults: dict[str, str]
    is_remembered: bool = False

    @property
    def mapping(self) -> Mapping:
        """What reads the same file the same way again."""
        columns = {name: self.naming(position) for name, position in self.positions.items()}
        return Mapping(
            sheet=self.sheet, header_line=self.header_line, columns=columns, defaults=self.defaults
        )

    def naming(self, position: int) -> str:
        """The heading, or the letter where the heading would not tell the column."""
        heading = _on_one_line(self.headings[position])
        is_telling = plain(heading) and len(_named(self.headings, heading)) == 1
        return heading if is_telling else f"{column_letter(position)}:"

    def cell_of(self, name: str | None, line: int) -> str:
        """Such as B7, if the field has a column."""
        return f"{column_letter(self.positions[name])}{line}" if name in self.positions else ""

    def titled(self, position: int) -> str:
        return f"{column_letter(position)} {_on_one_line(self.headings[position])}".strip()


@dataclass(frozen=True)
class Candidate:
    """A row, taken for the header."""

    sheet: Sheet
    row: SheetRow
    headings: list[str]
    positions: dict[str, int]
    problems: list[Problem]
    missing: int
    is_remembered: bool

    @property
    def is_complete(self) -> bool:
        return bool(self.positions) and not self.missing

    @property
    def filled(self) -> int:
        return sum(map(bool, self.headings))


@dataclass(frozen=True)
class Search:
    """`earlier` are placements that a person chose, latest first. Each serves the same headings."""

    columns: Sequence[Column]
    mapping: Mapping
    earlier: Sequence[Placement] = ()

    def place(self, sheets: Sequence[Sheet]) -> tuple[Candidate, Placement]:
        """The best header there is. Its problems say whether it will do."""
        header = self._best_among(self._eligible(sheets))
        placement = Placement(
            sheets=[sheet.name for sheet in sheets if sheet.name],
            sheet=header.sheet.name,
            header_line=header.row.line,
            headings=header.headings,
            positions=header.positions,
            defaults=self.mapping.defaults,
            is_remembered=header.is_remembered,
        )
        others = [sheet for sheet in sheets if sheet.name != header.sheet.name]
        remarks = [*self._unread_sheets(others), *self._unread_columns(placement)]
        return replace(header, problems=[*header.problems, *remarks]), placement

    def _eligible(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        if not self.mapping.sheet:
            last_time = [placement.sheet for placement in self.earlier[:1]]
            visible = (sheet for sheet in sheets if not sheet.is_hidden)
            return sorted(visible, key=lambda sheet: sheet.name not in last_time)
        if named := [sheet for sheet in sheets if sheet.name == self.mapping.sheet]:
            return named
        reason = Phrase("The file has no sheet named %(name)s.", name=self.mapping.sheet)
        raise UnsoundFileError([Problem("sheet", reason)])

    def _best_among(self, sheets: Sequence[Sheet]) -> Candidate:
        found: list[Candidate] = []
        for sheet in sheets:
            if header := self._header_of(sheet):
                found.append(header)
                if header.is_complete and len(header.positions) > 1:
                    break
        blank = self._candidate(next(iter(sheets), Sheet(lambda: iter(()))), SheetRow(1, []))
        return max(found, key=_merit, default=blank)

    def _header_of(self, sheet: Sheet) -> Candidate | None:
        line = self.mapping.header_line
        rows = _top_rows(sheet, line or _HEADER_SEARCH_ROWS)
        found = [self._candidate(sheet, row) for row in rows if line in (None, row.line)]
        if not any(each.filled for each in found):
            return None
        best = max(found, key=_merit)
        # Of two tables the first is taken, and of a header's two tiers the lower.
        rivals = (each for each in found[: found.index(best)] if each.row.line + 1 < best.row.line)
        first = (r for r in rivals if r.is_complete and len(r.positions) * 2 > len(best.positions))
        return next(first, best)

    def _candidate(self, sheet: Sheet, row: SheetRow) -> Candidate:
        headings = [heading_text(cell) for cell in row.cells[:_MOST_COLUMNS]]
        remembered = {} if self.mapping.columns else self._remembered(headings)
        chosen = self.mapping.columns or remembered
        positions: dict[str, int] = {}
        problems: list[Problem] = []
        missing = 0
        for column in sorted(self.columns, key=lambda column: column.name not in chosen):
            if column.name in chosen:
                found, doubt = _chosen(headings, chosen[column.name])
            else:
                free = ["" if n in positions.values() else h for n, h in enumerate(headings)]
                found, doubt = _recognised(free, column)
            is_needed = not (column.optional or column.name in self.mapping.defaults)
            if not found and (is_needed or chosen.get(column.name)):
                doubt = Problem("column", Phrase("The header row has no such column."))
                missing += 1
            if len(found) > 1:
                reason = Phrase("The header row has this column twice. Choose one, or remove one.")
                doubt = Problem("column", reason)
            if found:
                positions[column.name] = found[0]
            if doubt:
                problems.append(
                    replace(doubt, line=row.line, field=column.name, label=column.label)
                )
        if not (positions or problems):
            problems.append(Problem("column", Phrase("No heading is one that this import knows.")))
        return Candidate(sheet, row, headings, positions, problems, missing, bool(remembered))

    def _remembered(self, headings: list[str]) -> dict[str, str]:
        for placement in self.earlier:
            before, now = (list(map(plain, each)) for each in (placement.headings, headings))
            columns = placement.mapping.columns
            is_by_letter = any(text.endswith(":") for text in columns.values())
            arranged = _trimmed if is_by_letter else lambda each: sorted(filter(None, each))
            if arranged(before) == arranged(now):
                return {column.name: columns.get(column.name, "") for column in self.columns}
        return {}

    def _unread_sheets(self, others: Sequence[Sheet]) -> Iterator[Problem]:
        if names := [sheet.name for sheet in others if self._holds_a_table(sheet)]:
            reason = Phrase(
                "Only one sheet is read. These others, hidden ones included, are not: %(names)s.",
                names=", ".join(names),
            )
            yield warning("unread_sheets", reason)

    def _holds_a_table(self, sheet: Sheet) -> bool:
        try:
            header = replace(self, mapping=Mapping())._header_of(sheet)
        except UnsoundFileError:
            return True
        return bool(header and (header.positions or (header.filled > 1 and not sheet.is_hidden)))

    def _unread_columns(self, placement: Placement) -> Iterator[Problem]:
        """An unknown heading may be an optional column, misnamed, whose values would be lost."""
        settled = {*placement.positions, *self.mapping.columns, *self.mapping.defaults}
        if placement.is_remembered or all(column.name in settled for column in self.columns):
            return
        others = [
            _on_one_line(heading)
            for position, heading in enumerate(placement.headings)
            if position not in placement.positions.values()
            and heading not in ("", *REMARK_HEADINGS.values())
        ]
        if others:
            reason = Phrase(
                "These columns are not read: %(names)s. If one should be, choose it for its field.",
                names=", ".join(others),
            )
            yield warning("unread_columns", reason, placement.header_line)


def heading_text(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _on_one_line(heading: str) -> str:
    return " ".join(heading.split())


def _top_rows(sheet: Sheet, count: int) -> list[SheetRow]:
    """A heading that is merged down stands in each tier of the header."""
    rows, top = sheet.rows(), []
    with suppress(UnsoundFileError):  # Under the wrong separator, quotes do not pair up.
        for row in islice(rows, count):
            top.append(row)
    for (first, left), (last, _right) in sheet.marks().merged:
        for row in top[first + 1 : last + 1]:
            row.cells[left : left + 1] = top[first].cells[left : left + 1]
    return top


def _merit(candidate: Candidate) -> tuple[bool, int, int]:
    """Where no heading is known, the fullest row is the likeliest header."""
    known = sum(bool(candidate.headings[position]) for position in candidate.positions.values())
    return candidate.is_complete, known, 0 if candidate.is_complete else candidate.filled


def _trimmed(headings: list[str]) -> list[str]:
    return "\n".join(headings).rstrip().split("\n")


def _named(headings: Sequence[str], text: str) -> list[int]:
    return [n for n, heading in enumerate(headings) if plain(heading) == plain(text)]


def _chosen(headings: Sequence[str], text: str) -> tuple[list[int], None]:
    """A letter with a colon after it is never taken for a heading."""
    letters = text.removesuffix(":")
    is_letter = _LETTERS.fullmatch(letters) and column_position(letters) < len(headings)
    by_letter = [column_position(letters)] if is_letter else []
    by_heading = _named(headings, text) if plain(text) else []
    return (by_letter or by_heading if text.endswith(":") else by_heading or by_letter), None


def _recognised(headings: Sequence[str], column: Column) -> tuple[list[int], Problem | None]:
    if not (found := matches(headings, column)):
        return [], None
    best, *others = found
    equals = [match.position for match in found if match[:2] == best[:2]]
    # The column's own name leaves no doubt. One of two aliases does.
    if not (best.is_loose or (best.rank and others)):
        return equals, None
    reason = Phrase(
        "The column “%(heading)s” was taken for this field. Check that it is the right one.",
        heading=_on_one_line(headings[best.position]),
    )
    return equals, warning("guessed_column", reason)
