"""Where a table lies among the first rows of a file, and what its header says that it is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from networks.faults import Fault
from networks.formats.files.delimited import SPACES
from networks.formats.files.sheets import Rows, Sheet
from networks.formats.log import refusal, some
from networks.formats.options import TableOptions
from networks.formats.roles.given import named_columns, stated_keys, stated_role
from networks.formats.roles.signatures import keys_of, nearest_role, role_of
from networks.formats.roles.table import clean_id
from networks.formats.roles.tidying import NUMBER, is_total
from networks.formats.roles.vocabulary import Role

NO_HEADER = -1
_MATRIX_HEADERS_TRIED = 12
_ORIGIN_CORNER = re.compile(r"$|orig|from|zone|taz|o\W?d\b|row labels", re.IGNORECASE)
_FIGURES_ONLY = re.compile(r"\d+(\s+[-+.\deE]+){2}")
_ZERO = re.compile(r"[0.,]*|-")


class Header(NamedTuple):
    separator: str | None
    row: int  # among the sheet's first rows, or NO_HEADER
    names: list[str]
    role: Role | None


@dataclass(eq=False)
class Found:
    """A table of which only the first rows have been read."""

    sheet: Sheet
    header: Header
    given: TableOptions

    @property
    def place(self) -> str:
        return self.sheet.name

    @property
    def role(self) -> Role | None:
        return self.header.role

    @property
    def line(self) -> int:
        """That of the header."""
        return 0 if self.header.row == NO_HEADER else self.sheet.lines[self.header.row]

    @property
    def rows(self) -> Rows:
        return self.sheet.first_rows[self.header.separator][self.header.row + 1 :]

    @cached_property
    def keys(self) -> set[str]:
        return keys_of(self.header.names)

    def why_unknown(self) -> Fault:
        names = [name for name in self.header.names if name]
        if near := nearest_role([names]):
            _, role, missing = near
            message = (
                f"a {role} table also needs a column {' or '.join(map(repr, missing[:3]))}; this one has "
                f"{some(names, 12)}. The option `tables` can say which is which"
            )
            return Fault(message, file=self.place, line=self.line or None, column=missing[0])
        if not names:
            return Fault("the file is empty", file=self.place)
        message = (
            f"no header of a known table was found; the first row has {some(names)}. "
            "See the templates, or give its role and columns in the option `tables`"
        )
        return Fault(message, file=self.place, line=self.line or None)


def find_table(sheet: Sheet, given: TableOptions, bare_nodes: bool = False) -> Found:
    """`bare_nodes` takes three columns of figures with no header for nodes, as TNTP has them."""
    role = stated_role(given, sheet.name)
    if (header := _stated_header(sheet, given)) is not None:
        keys = keys_of([name for name in header.names if name not in given.ignore]) | stated_keys(given)
        known = role_of(keys, sheet.name) or (Role.MATRIX if _is_square(sheet, header.separator) else None)
        header = header._replace(role=known)
    else:
        header = _known_header(sheet, role) or _bare_table(sheet, bare_nodes, role) or _likeliest_header(sheet)
    return Found(sheet, header._replace(role=role or header.role), given)


def _stated_header(sheet: Sheet, given: TableOptions) -> Header | None:
    """The line that the options name, or the row with the most of the columns that they name."""
    separator = _widest(sheet)
    if given.header_line == 0 and not sheet.has_header:
        return _numbered(sheet, separator, None)
    if given.header_line:
        if given.header_line not in sheet.lines:
            message = f"option `tables`: line {given.header_line} is empty, or not among the file's first lines"
            raise refusal(message, sheet.name)
        return _header(sheet, separator, sheet.lines.index(given.header_line), None)
    if not (wanted := {name.strip().casefold() for name in named_columns(given)}):
        return None
    scores = {
        (each, at): len(wanted & {cell.strip().casefold() for cell in row})
        for each, rows in sheet.first_rows.items()
        for at, row in enumerate(rows)
        if not wanted <= set(filter(str.isdigit, wanted)) or not _all_figures(row)
    }
    best = max(scores, key=lambda place: scores[place] - (place[0] == SPACES) * 0.9 * len(wanted), default=None)
    return _header(sheet, *best, None) if best and scores[best] else None


def _known_header(sheet: Sheet, role: Role | None) -> Header | None:
    readings = sheet.first_rows
    searches = [_matrix_header] if role == Role.MATRIX else [_named_header] if role else [_named_header, _matrix_header]
    # A title can be a header when cut at its spaces, so spaces come last.
    for separators in ([each for each in readings if each != SPACES], readings.keys() & {SPACES}):
        for search in searches:
            found = [header for separator in separators if (header := search(sheet, separator))]
            for header in sorted(found, key=lambda each: (each.row, -len(each.names))):
                below = readings[header.separator][header.row + 1 : header.row + 2]
                if header.separator != SPACES or (below and len(below[0]) == len(header.names)):
                    return _by_spaces_if_mixed(sheet, header)
    return None


def _by_spaces_if_mixed(sheet: Sheet, header: Header) -> Header:
    """A TNTP node file mixes tabs and spaces."""
    if header.separator == "\t" and any(row[-1].rstrip().endswith(";") for row in sheet.first_rows["\t"] if row):
        by_spaces = _named_header(sheet, SPACES)
        if by_spaces and by_spaces.role == header.role and '"' not in "".join(by_spaces.names):
            return by_spaces
    return header


def _named_header(sheet: Sheet, separator: str | None) -> Header | None:
    """The first row whose names make a known table. Titles and notes may stand above it."""
    for at, row in enumerate(sheet.first_rows[separator]):
        if role := role_of(keys_of(row), sheet.name):
            return _header(sheet, separator, at, role)
    return None


def _matrix_header(sheet: Sheet, separator: str | None) -> Header | None:
    """The first row that lists zones which the rows below it start with."""
    rows = sheet.first_rows[separator]
    filled = [(at, [cell.strip() for cell in row]) for at, row in enumerate(rows) if any(map(str.strip, row))]
    indents = [next(column for column, cell in enumerate(row) if cell) for _, row in filled]
    for place, (at, names) in enumerate(filled[:-1][:_MATRIX_HEADERS_TRIED]):
        below, first = [row for _, row in filled[place + 1 :]], min(indents[place + 1 :])
        if len(names) == len(below[0]) - 1 and clean_id(names[0]) == clean_id(below[0][0]):
            names = ["", *names]  # R leaves out the corner
        zones = [clean_id(name).casefold() for name in names[first + 1 :] if name and not is_total(name)]
        starts = [clean_id(row[first]).casefold() for row in below if row[first] and not is_total(row[first])]
        corner, distinct = names[first] if first < len(names) else "", set(zones)
        if NUMBER.fullmatch(corner) and (corner != "0" or not _could_be_labels(zones, starts, [filled[0][1], names])):
            continue  # a row of data
        if len(distinct) == len(zones) > 1 and starts:
            mostly_known = 2 * sum(start in distinct for start in starts) > len(starts)
            if mostly_known or (_ORIGIN_CORNER.match(corner) and all(map(str.isdigit, zones + starts))):
                return Header(separator, at, names, Role.MATRIX)
    return None


def _could_be_labels(zones: list[str], starts: list[str], first_and_own: Rows) -> bool:
    """Beside a corner of 0. Trips that are the same both ways have the same first row and column too, but unsorted."""
    first, own = first_and_own
    if first is not own and _all_figures(first):
        return False
    numbers = [int(zone) for zone in zones if zone.isascii() and zone.isdigit()]
    return (
        not _all_figures(zones)
        or (len(numbers) == len(zones) and numbers == sorted(numbers))
        or zones[: len(starts)] != starts
    )


def _bare_table(sheet: Sheet, bare_nodes: bool, role: Role | None) -> Header | None:
    for separator, rows in sheet.first_rows.items() if role in (None, Role.MATRIX) else ():
        # Three columns of figures may be a list of nodes, or of origins, destinations and trips.
        if _is_square(sheet, separator) and (role or len(rows) != 3 or _has_empty_diagonal(rows)):
            return _numbered(sheet, separator, Role.MATRIX)
    spaced = sheet.first_rows.get(SPACES)
    if bare_nodes and not role and spaced and all(_FIGURES_ONLY.fullmatch(" ".join(row)) for row in spaced):
        return Header(SPACES, NO_HEADER, ["node", "x", "y"], Role.NODES)
    return None


def _is_square(sheet: Sheet, separator: str | None) -> bool:
    rows = sheet.first_rows[separator]
    return len(rows) > 1 and all(map(_all_figures, rows)) and {len(row) for row in rows} == {sheet.count_rows(0)}


def _has_empty_diagonal(rows: Rows) -> bool:
    return all(_ZERO.fullmatch(row[at].strip()) for at, row in enumerate(rows))


def _all_figures(row: Sequence[str]) -> bool:
    return all(NUMBER.fullmatch(cell) or not cell.strip("-") for cell in map(str.strip, row))


def _likeliest_header(sheet: Sheet) -> Header:
    """Of a table that is not known: the row that is nearly a header, else the first that is as wide as most."""
    separator = _widest(sheet)
    if not (rows := sheet.first_rows[separator]):
        return Header(separator, NO_HEADER, [], None)
    if near := nearest_role(rows):
        return _header(sheet, separator, near[0], None)
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = Counter(widths).most_common(1)[0][0]
    return _header(sheet, separator, next(at for at, width in enumerate(widths) if width >= usual), None)


def _widest(sheet: Sheet) -> str | None:
    """The separator that parts the most rows into the same number of cells, and then into the most."""

    def evenness(separator: str | None) -> tuple[bool, bool, int, int]:
        widths = Counter(map(len, sheet.first_rows[separator]))
        width, rows = max(widths.items(), key=lambda each: each[::-1], default=(0, 0))
        return width > 1, separator != SPACES, rows, width

    return max(sheet.first_rows, key=evenness)


def _header(sheet: Sheet, separator: str | None, row: int, role: Role | None) -> Header:
    return Header(separator, row, [cell.strip() for cell in sheet.first_rows[separator][row]], role)


def _numbered(sheet: Sheet, separator: str | None, role: Role | None) -> Header:
    width = max(map(len, sheet.first_rows[separator]), default=0)
    return Header(separator, NO_HEADER, [str(column + 1) for column in range(width)], role)
