"""From a table that was found to its cells, and to the glimpse of it in the report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from networks import sizes
from networks.formats.files import limits
from networks.formats.files.numbers import matches
from networks.formats.files.sheets import Rows
from networks.formats.log import QUOTED_LENGTH, ImportLog, for_table, option_key, refusal
from networks.formats.report import TableReading
from networks.formats.roles.given import as_given
from networks.formats.roles.layout import NO_HEADER, Found, Header
from networks.formats.roles.table import Table, clean_id
from networks.formats.roles.tidying import tidied
from networks.formats.roles.vocabulary import NUMBER_KEYS, REVERSE_SUFFIX, Role

ROWS_SHOWN = 5
COLUMNS_SHOWN = 200


def note_found(found: Found, log: ImportLog) -> None:
    log.roles[found.place] = "ignored"
    _note(found.place, found.role, found.header.names, found.rows, log)


def note_table(table: Table) -> None:
    """One that another reader has found."""
    first = [cells[:ROWS_SHOWN].to_pylist() for cells in table.columns]
    _note(table.file, table.role, table.names, list(zip(*first, strict=True)), table.log)
    table.log.tables[table.file].used, table.log.tables[table.file].row_count = True, len(table)


def _note(place: str, role: Role | None, names: Sequence[str], rows: Rows, log: ImportLog) -> None:
    def shown(cells: Sequence[str], length: int) -> list[str]:
        return [cell.strip()[:length].replace("\0", "") for cell in cells[:COLUMNS_SHOWN]]

    log.tables[place] = TableReading(
        name=option_key(place),
        file=place,
        role=role,
        columns=shown(names, sizes.MAX_NAME_LENGTH),
        rows=[shown(row, QUOTED_LENGTH) for row in rows[:ROWS_SHOWN]],
    )


def read_table(found: Found, log: ImportLog) -> Table:
    sheet, header, role = found.sheet, found.header, found.role
    assert role
    reading = log.tables[found.place]
    reading.role = log.roles[found.place] = role.value
    reading.used = True
    if not any(header.names):
        raise refusal("the file is empty", found.place)
    check_size(found.place, header, sheet.count_rows(found.line))
    body = sheet.read_body(header.separator, found.line, len(header.names))
    names, columns = header.names, body.columns
    if role == Role.MATRIX and header.row == NO_HEADER:
        log.assume(f"{found.place} has no labels, so its rows and columns are zones 1 to {len(names):,}, by position.")
        zones = pa.chunked_array([[str(row + 1) for row in range(len(body.lines))]], pa.string())
        names, columns = ["", *names], [zones, *columns]
    elif role == Role.MATRIX and names[0] == "0" and found.given.header_line is None:
        log.warn(
            f"{found.place}: its first row and column are taken as the zones' labels, though they could be trips.",
            for_table("The first row and column are labels", found.place, header_line=found.line),
            for_table("The first row and column are trips", found.place, role=role.value, header_line=0),
        )
    table = Table(
        found.place,
        role,
        names,
        columns,
        body.lines,
        found.line,
        log,
        header.separator,
        body.points_are_decimal,
        body.typed_marks,
        sheet.crs,
    )
    table = as_given(tidied(table), found.given)
    reading.row_count = len(table)
    return table if role == Role.LINKS else _with_ways_back(table)


def _with_ways_back(table: Table) -> Table:
    """Where a figure has a column for each direction, each way back that has one becomes a row of its own."""
    pairs = {
        own: other
        for own, other in table.head.backward.items()
        if table.keys[own] in NUMBER_KEYS or own in table.chosen.values()
    }
    fields = ("origin", "destination") if table.role == Role.DEMAND else ("from_node", "to_node")
    start, end, link = map(table.find, (*fields, "link_id"))
    head = table.head._replace(backward={})
    if not pairs or (link is None and (start is None or end is None)):
        return replace(table, head=head)
    back = [table.columns[pairs.get(column, column)] for column in range(len(table.columns))]
    if start is not None and end is not None:
        back[start], back[end] = back[end], back[start]
    elif link is not None:
        ids = [clean_id(name) + REVERSE_SUFFIX for name in back[link].to_pylist()]
        back[link] = pa.chunked_array([ids], pa.string())
    table.used.update(pairs.values())
    has_figure = np.logical_or.reduce([~matches(back[own], "^[0.,]*$") for own in pairs])
    columns = [
        pa.chunked_array(one.chunks + other.chunks, pa.string()) for one, other in zip(table.columns, back, strict=True)
    ]
    given = table.given.model_copy(update={"rows_are": "directions"})
    both = replace(table, columns=columns, lines=np.tile(table.lines, 2), head=head, given=given)
    return both.take(np.append(np.ones(len(table), bool), has_figure))


def check_size(file: str, header: Header, rows: int) -> None:
    if len(header.names) > limits.MAX_COLUMNS:
        raise refusal(
            f"a table has at most {limits.MAX_COLUMNS:,} columns, and this one has {len(header.names):,}", file
        )
    most = {
        Role.TURNS: sizes.MAX_TURNS,
        Role.MOVEMENTS: sizes.MAX_TURNS,
        Role.CAPS: sizes.MAX_TURNS,
        Role.DEMAND: sizes.MAX_PAIRS,
        Role.DISUTILITIES: sizes.MAX_PAIRS,
        Role.NODES: sizes.MAX_NODES,
        Role.MATRIX: limits.MAX_MATRIX_ZONES,
    }.get(header.role or Role.LINKS, sizes.MAX_LINKS)
    if rows > most:
        raise refusal(f"a {header.role} table has at most {most:,} rows, and this one has {rows:,}", file)
    most = sizes.MAX_PAIRS + 4 * limits.MAX_MATRIX_ZONES if header.role == Role.MATRIX else limits.MAX_CELLS
    if rows * len(header.names) > most:
        raise refusal(f"a {header.role} table has at most {most:,} cells; a larger matrix may come as OMX", file)
