"""The rows and marks in a table that are not data."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from networks.arrays import Flags
from networks.formats.files.numbers import is_blank, matches
from networks.formats.roles.headings import UNITS, heading, headings, unit_named
from networks.formats.roles.table import Table
from networks.formats.roles.vocabulary import ALIASES, NUMBER_KEYS, Role

NUMBER = re.compile(r"[+-]?[\d.,]*\d(e[+-]?\d+)?", re.IGNORECASE)
_TOTAL_WORDS = frozenset({"total", "totals", "grandtotal", "sum", "summe", "gesamt", "rowtotal", "columntotal", "all"})
_MEASURES = frozenset(alias for field in ("free_flow_time", "length", "speed") for alias in ALIASES[field])
_ROW_NUMBERS = ("fid", "ogc_fid", "objectid")  # a GIS gives one even to a row that is empty, or a total
_WITH_UNIT = re.compile(r"[\d.,]*\d ?([a-z/]+)")


def tidied(table: Table) -> Table:
    """The table without padding, empty rows and columns, remarks, units, repeated headers and a closing total."""
    columns = [pc.utf8_trim(cells, " \t\n\0\xa0\u3000\u200b\ufeff") for cells in table.columns]
    filled = [~is_blank(cells) for cells in columns]
    kept = [at for at, name in enumerate(table.names) if name or filled[at].any()]
    table.names, table.columns = [table.names[at] for at in kept], [columns[at] for at in kept]
    start = int(len(kept) > 1 and table.names[0].casefold() in _ROW_NUMBERS and table.role != Role.MATRIX)
    typed = replace(table, names=table.names[start:], columns=table.columns[start:])
    filled = [filled[at] for at in kept[start:]]
    data = np.logical_or.reduce(filled) & ~_remarks(typed, filled)
    if table.role != Role.MATRIX:
        data &= ~_repeats_header(typed)
    if (rows := np.flatnonzero(data)).size:
        first, last = ([cells[int(row)].as_py() for cells in typed.columns] for row in rows[[0, -1]])
        if len(rows) > 1 and _are_units(typed, first):
            data[rows[0]] = False
            if table.role != Role.MATRIX:
                table.names = table.names[:start] + list(map(_with_unit, typed.names, first))
            table.log.assume(f"{table.file}: line {table.lines[rows[0]]} is taken as a row of units.")
        if len(rows) > 1 and _is_total_row(typed, last):
            data[rows[-1]] = False
            table.log.assume(f"{table.file}: line {table.lines[rows[-1]]} is taken as a total, and left out.")
    table = table.take(data)
    if table.role == Role.LINKS:
        _lift_units(table)
    return replace(table, head=headings(table.names), row_numbers=np.arange(1, len(table) + 1, dtype=np.int32))


def _lift_units(table: Table) -> None:
    """A unit that follows every figure of a column, as in `50km/h`, goes to the header."""
    for column, key in enumerate(headings(table.names).keys):
        cells = table.columns[column]
        if key in _MEASURES and (filled := ~is_blank(cells)).any():
            first = _WITH_UNIT.fullmatch(cells[int(filled.argmax())].as_py())
            if first and first[1].replace("/", "") in UNITS and matches(cells, rf"^$|\d ?{first[1]}$").all():
                table.columns[column] = pc.replace_substring_regex(cells, f" ?{first[1]}$", "")
                table.names[column] = _with_unit(table.names[column], first[1])


def is_total(name: str) -> bool:
    return name[:1].isalpha() and heading(name).key in _TOTAL_WORDS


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
    words = [at for at in given if not NUMBER.fullmatch(cells[at].replace(" ", "").replace("\xa0", ""))]
    if len(words) != 1 or not is_total(word := cells[words[0]]) or words[0] != given[0]:
        return False
    return bool(sum(pc.sum(pc.equal(column, word)).as_py() for column in table.columns[:8]) <= 1)
