"""Opening an import's file, and giving back the rows that need correcting."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import IO

from django.utils.translation import get_language

from apps.files.columns import Column
from apps.files.exports import Value, write_xlsx
from apps.files.placement import REMARK_HEADINGS, Mapping
from apps.files.sheets import Cell
from apps.files.tables import Table
from apps.imports import selectors
from apps.imports.models import Job, RowState
from apps.transport.storage import read_file


def heading_of(column: Column) -> str:
    return column.name if get_language() == "en" else column.label


def table_to_check(job: Job) -> Table:
    mapping, sole = job.mapping or Mapping(), {}
    for choice in job.importer.choices:
        if len(options := choice.options(job.merchant)) == 1:
            sole[choice.column] = options[0][0]
    mapping = replace(mapping, defaults=sole | mapping.defaults)
    earlier = selectors.placements_chosen_before(job)
    return Table(read_file(job.file), job.importer.columns, mapping, earlier)


def table_as_checked(job: Job) -> Table:
    if job.placement is None:
        return table_to_check(job)
    columns, mapping = job.importer.columns, job.placement.mapping
    unread = {column.name: "" for column in columns}
    return Table(read_file(job.file), columns, replace(mapping, columns=unread | mapping.columns))


def write_faulty_rows(job: Job, target: IO[bytes]) -> None:
    """Under the template's headings, so that the sheet comes back with no mapping."""
    write_xlsx(target, _faulty_rows(job))


def _faulty_rows(job: Job) -> Iterator[list[Value]]:
    columns = job.importer.columns
    remark = REMARK_HEADINGS["en" if get_language() == "en" else "zh-hant"]
    yield [*map(heading_of, columns), remark]
    problems = dict(job.rows.filter(state=RowState.FAULTY).values_list("line", "problems"))
    for row in table_as_checked(job).rows():
        if row.line in problems:
            said = " ".join(problem.message for problem in problems[row.line])
            yield [*(_of_the_same_kind(row.cells[column.name]) for column in columns), said]


def _of_the_same_kind(cell: Cell) -> Value:
    """A number that lost its zeros must not come back uncorrected as text, and pass."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Decimal(str(cell))
    return cell if isinstance(cell, date) else str(cell) or None
