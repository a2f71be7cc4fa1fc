"""Cells in rows and columns: what every kind of file gives for each table that it may hold."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from networks.arrays import Indices
from networks.faults import Fault
from networks.formats.files.kind import Grid, Records
from networks.formats.files.numbers import Cells, Mark, marks_shown
from networks.formats.files.text import decoded_columns
from networks.formats.log import ImportLog

FIRST_ROWS = 40  # among which a header is looked for
_CELLS_AT_A_TIME = 2**20

Rows = Sequence[Sequence[str]]


class Body(NamedTuple):
    """The rows below a header."""

    columns: list[Cells]  # [column][row], as text
    lines: Indices  # [row]
    points_are_decimal: bool = False  # no point groups thousands
    typed_marks: set[Mark] | None = None  # of a workbook: the decimal marks in those numbers that are stored as text


class Sheet(NamedTuple):
    """A text file, or a sheet of a workbook. Its body is read only once its header is found."""

    name: str  # `file`, or `file [sheet]`
    lines: list[int]  # [first row]: its number in the file
    first_rows: dict[str | None, Rows]  # as each possible separator parts them; None where the cells are apart already
    count_rows: Callable[[int], int]  # below the header's line
    read_body: Callable[[str | None, int, int], Body]  # from the separator, the header's line and its width
    crs: str | None = None  # of a layer
    has_header: bool = False  # the first row is known to have the columns' names
    yields: bool = False  # as its kind does


def grid_sheet(name: str, grid: Grid, log: ImportLog) -> Sheet:
    def below(header_line: int) -> list[tuple[int, list[str]]]:
        return [row for row in grid.rows if row[0] > header_line]

    def read_body(_: str | None, header_line: int, width: int) -> Body:
        marks = marks_shown(pa.chunked_array([grid.typed_numbers], pa.string()))
        return Body(*columns_of(name, below(header_line), width, log), typed_marks=marks)

    width, first = max(len(row) for _, row in grid.rows), grid.rows[:FIRST_ROWS]
    padded = [row + [""] * (width - len(row)) for _, row in first]
    return Sheet(name, [line for line, _ in first], {None: padded}, lambda line: len(below(line)), read_body)


def records_sheet(name: str, records: Records, log: ImportLog) -> Sheet:
    """The names stand on line 0, so that a fault's line is the number of its record."""
    columns = decoded_columns(name, records.columns, records.encoding, log)
    count = len(columns[0]) - 1

    def read_body(_: str | None, header_line: int, width: int) -> Body:
        lines = np.arange(header_line + 1, count + 1, dtype=np.int32)
        return Body(
            [cells[header_line + 1 :] for cells in columns], lines, typed_marks=marks_shown(records.typed_numbers)
        )

    first = list(zip(*(cells[:FIRST_ROWS].to_pylist() for cells in columns), strict=True))
    return Sheet(
        name, list(range(len(first))), {None: first}, lambda line: count - line, read_body, records.crs, has_header=True
    )


def columns_of(
    file: str, rows: Iterable[tuple[int, Sequence[str]]], width: int, log: ImportLog
) -> tuple[list[Cells], Indices]:
    """The cells and line numbers of rows. A short row is padded; a long one has shifted, and is a fault."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    lines, rows = [np.empty(0, np.int32)], iter(rows)
    while batch := list(islice(rows, _CELLS_AT_A_TIME // width + 1)):
        lines.append(np.array([line for line, _ in batch], np.int32))
        long = [(line, len(row)) for line, row in batch if len(row) > width and any(map(str.strip, row[width:]))]
        hint = "a value that holds the separator, such as a decimal comma, needs quotes"
        faults = (
            Fault(f"the row has {n} values under {width} names; {hint}", file=file, line=line) for line, n in long
        )
        log.reject(faults, len(long))
        padded = zip_longest([""] * width, *(row[:width] for _, row in batch), fillvalue="")
        for column, cells in zip(chunks, padded, strict=True):
            column.append(pa.array(cells[1:], pa.string()))
    return [pa.chunked_array(column, pa.string()) for column in chunks], np.concatenate(lines)
