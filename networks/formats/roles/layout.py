"""Where a table lies among the rows of a file: its header, and the rows that are not data."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from networks import sizes
from networks.arrays import Flags
from networks.faults import Fault
from networks.formats.files import limits
from networks.formats.files.delimited import SPACES
from networks.formats.files.numbers import is_blank, matches
from networks.formats.files.sheets import Rows, Sheet
from networks.formats.log import ImportLog, refusal, some
from networks.formats.roles.table import Table, clean_id
from networks.formats.roles.vocabulary import (
    NUMBER_KEYS,
    TOTAL_WORDS,
    Role,
    heading,
    nearest_role,
    role_of,
    unit_named,
)

_MATRIX_HEADERS_TRIED = 12
_CUBE_ENDS = {"A": "A node", "B": "B node"}
_ORIGIN_CORNER = re.compile(r"$|orig|from|zone|taz|o\W?d\b", re.IGNORECASE)
_FIGURES_ONLY = re.compile(r"\d+(\s+[-+.\deE]+){2}")
_NUMBER = re.compile(r"[+-]?[\d.,]*\d(e[+-]?\d+)?", re.IGNORECASE)


class Header(NamedTuple):
    row: int  # among the rows searched; −1 where the table starts without a header
    names: list[str]
    role: Role


class NoTable(NamedTuple):
    """A file or sheet in which no known table was found, and the nearest thing to a reason."""

    fault: Fault
    nearly: bool = False  # it has all the looks of demand, so passing it over could lose trips


def find_table(sheet: Sheet, log: ImportLog, bare_nodes: bool = False) -> Table | NoTable:
    """`bare_nodes` takes three columns of figures with no header for nodes, as TNTP has them."""
    readings, spaced = sheet.first_rows, sheet.first_rows.get(SPACES)
    found = _separator_and_header(readings)
    if found is None and bare_nodes and spaced and all(_FIGURES_ONLY.fullmatch(" ".join(row)) for row in spaced):
        found = SPACES, Header(-1, ["node", "x", "y"], Role.NODES)
    if found is None:
        widest = max(readings.values(), key=lambda rows: sum(map(len, rows)) * (rows is not spaced))
        return explain(sheet.name, widest, sheet.lines)
    separator, header = found
    if spaced and separator == "\t" and any(row[-1].rstrip().endswith(";") for row in readings[separator] if row):
        by_spaces = find_header(spaced)  # a TNTP node file mixes tabs and spaces
        separator, header = (SPACES, by_spaces) if by_spaces and by_spaces.role == header.role else found
    line = sheet.lines[header.row] if header.row >= 0 else 0
    if header.role == Role.RESULTS:
        return Table(sheet.name, header.role, [], [], np.empty(0, np.int32), line, log)
    check_size(sheet.name, header, sheet.count_rows(line))
    body = sheet.read_body(separator, line, len(header.names))
    table = Table(sheet.name, header.role, header.names, body.columns, body.lines, line, log, separator)
    table.points_are_decimal, table.typed_marks = body.points_are_decimal, body.typed_marks
    return tidied(table)


def _separator_and_header(readings: dict[str | None, Rows]) -> tuple[str | None, Header] | None:
    # A title can be a header when cut at its spaces, so spaces come last.
    for separators in ([each for each in readings if each != SPACES], readings.keys() & {SPACES}):
        for search in (find_header, find_matrix_header):
            found = [(separator, header) for separator in separators if (header := search(readings[separator]))]
            for separator, header in sorted(found, key=lambda each: (each[1].row, -len(each[1].names))):
                below = readings[separator][header.row + 1 : header.row + 2]
                if separator != SPACES or (below and len(below[0]) == len(header.names)):
                    return separator, header
    return None


def find_header(rows: Rows) -> Header | None:
    """The first row whose names make a known table. Titles and notes may stand above it."""
    for at, row in enumerate(rows):
        names = [cell.strip() for cell in row]
        if role := role_of(names):
            return Header(at, names, role)
        # Cube calls a link's ends A and B. Anywhere else, B is BPR's coefficient.
        names = [_CUBE_ENDS.get(name.upper(), name) for name in names]
        if role := role_of(names):
            return Header(at, names, role)
    return None


def find_matrix_header(rows: Rows) -> Header | None:
    """The first row that lists zones which the rows below it start with."""
    filled = [(at, [cell.strip() for cell in row]) for at, row in enumerate(rows) if any(map(str.strip, row))]
    indents = [next(column for column, cell in enumerate(row) if cell) for _, row in filled]
    for place, (at, names) in enumerate(filled[:-1][:_MATRIX_HEADERS_TRIED]):
        below, first = [row for _, row in filled[place + 1 :]], min(indents[place + 1 :])
        if len(names) == len(below[0]) - 1 and clean_id(names[0]) == clean_id(below[0][0]):
            names = ["", *names]  # R leaves out the corner
        zones = [clean_id(name).casefold() for name in names[first + 1 :] if name and not is_total(name)]
        starts = [clean_id(row[first]).casefold() for row in below if row[first] and not is_total(row[first])]
        corner, distinct = names[first] if first < len(names) else "", set(zones)
        # A row of data would have a number in the corner, and rarely a different number in every cell.
        if len(distinct) == len(zones) > 1 and starts and not (_NUMBER.fullmatch(corner) and corner != "0"):
            mostly_known = 2 * sum(start in distinct for start in starts) > len(starts)
            if mostly_known or (_ORIGIN_CORNER.match(corner) and all(map(str.isdigit, zones + starts))):
                return Header(at, names, Role.MATRIX)
    return None


def explain(file: str, rows: Rows, lines: Sequence[int]) -> NoTable:
    if near := nearest_role(rows):
        at, role, missing = near
        names = some([cell.strip() for cell in rows[at] if cell.strip()], 12)
        message = f"a {role} table also needs a column {' or '.join(map(repr, missing[:3]))}; this one has {names}"
        return NoTable(Fault(message, file=file, line=lines[at], column=missing[0]), nearly=role != Role.LINKS)
    for row, line in zip(rows, lines, strict=True):
        if cells := [cell.strip() for cell in row if cell.strip()]:
            message = f"no header of a known table was found; the first row has {some(cells)}. See the templates"
            return NoTable(Fault(message, file=file, line=line))
    return NoTable(Fault("the file is empty", file=file))


def check_size(file: str, header: Header, rows: int) -> None:
    if len(header.names) > limits.MAX_COLUMNS:
        raise refusal(
            f"a table has at most {limits.MAX_COLUMNS:,} columns, and this one has {len(header.names):,}", file
        )
    most = {
        Role.DEMAND: sizes.MAX_PAIRS,
        Role.DISUTILITIES: sizes.MAX_PAIRS,
        Role.NODES: sizes.MAX_NODES,
        Role.MATRIX: limits.MAX_MATRIX_ZONES,
    }.get(header.role, sizes.MAX_LINKS)
    if rows > most:
        raise refusal(f"a {header.role} table has at most {most:,} rows, and this one has {rows:,}", file)
    most = sizes.MAX_PAIRS + 4 * limits.MAX_MATRIX_ZONES if header.role == Role.MATRIX else limits.MAX_CELLS
    if rows * len(header.names) > most:
        raise refusal(f"a {header.role} table has at most {most:,} cells; a larger matrix may come as OMX", file)


def tidied(table: Table) -> Table:
    """The table without padding, empty rows and columns, remarks, units, repeated headers and a closing total."""
    columns = [pc.utf8_trim(cells, " \t\n\0\xa0\u3000\u200b\ufeff") for cells in table.columns]
    filled = [~is_blank(cells) for cells in columns]
    kept = [at for at, name in enumerate(table.names) if name or filled[at].any()]
    table.names, table.columns = [table.names[at] for at in kept], [columns[at] for at in kept]
    data = np.logical_or.reduce(filled) & ~_remarks(table, [filled[at] for at in kept])
    if table.role != Role.MATRIX:
        data &= ~_repeats_header(table)
    if (rows := np.flatnonzero(data)).size:
        first, last = ([cells[int(row)].as_py() for cells in table.columns] for row in rows[[0, -1]])
        if len(rows) > 1 and _are_units(table, first):
            data[rows[0]] = False
            if table.role != Role.MATRIX:
                table.names = [_with_unit(name, unit) for name, unit in zip(table.names, first, strict=True)]
            table.log.assume(f"{table.file}: line {table.lines[rows[0]]} is taken as a row of units.")
        if len(rows) > 1 and _is_total_row(table, last):
            data[rows[-1]] = False
            table.log.assume(f"{table.file}: line {table.lines[rows[-1]]} is taken as a total, and left out.")
    return table.take(data)


def is_total(name: str) -> bool:
    return name[:1].isalpha() and heading(name).key in TOTAL_WORDS


def _repeats_header(table: Table) -> Flags:
    """As where two exports were pasted together."""
    same = [pc.equal(cells, name).to_numpy() for cells, name in zip(table.columns[:3], table.names, strict=False)]
    return np.asarray(np.logical_and.reduce(same))


def _are_units(table: Table, cells: list[str]) -> bool:
    """Each cell is a unit, a dash, or a word above figures. A row of data has ids."""
    return all(
        not any(map(str.isdigit, cell))
        and (not cell.strip("-") or unit_named(cell) or cell[0] + cell[-1] in ("()", "[]") or key in NUMBER_KEYS)
        for cell, key in zip(cells, (heading(name).key for name in table.names), strict=True)
    )


def _remarks(table: Table, filled: list[Flags]) -> Flags:
    """Rows of one cell that start with `#`, or that hold a sentence below the data."""
    cells = np.sum(filled, axis=0, dtype=np.int32)
    remarks, below_data = filled[0] & (cells == 1), np.flatnonzero(cells > 1).max(initial=-1)
    rows = np.flatnonzero(remarks)
    lone = table.columns[0].take(rows)
    remarks[rows] = matches(lone, "^#( |$)") | (matches(lone, r"^\pL\S*(:|\s+\S+\s+\S+\s)") & (rows > below_data))
    if remarks.any():
        table.log.assume(f"{table.file}: remarks are left out, first on line {table.lines[remarks][0]}.")
    return np.asarray(remarks)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})" if unit_named(unit) and not heading(name).unit else name


def _is_total_row(table: Table, cells: list[str]) -> bool:
    """It starts with a word for a total that no other row has in that place, and holds no other text."""
    given = [at for at, cell in enumerate(cells) if cell]
    words = [at for at in given if not _NUMBER.fullmatch(cells[at].replace(" ", "").replace("\xa0", ""))]
    if len(words) != 1 or not is_total(word := cells[words[0]]) or words[0] != given[0]:
        return False
    return bool(sum(pc.sum(pc.equal(column, word)).as_py() for column in table.columns[:8]) <= 1)
