"""Lines that run through junctions, as those of a street map do, cut into links."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from networks import sizes
from networks.arrays import Floats
from networks.faults import Remedy
from networks.formats.dialects.layers.junctions import meetings_midway
from networks.formats.dialects.parts.added_columns import as_cells, with_column
from networks.formats.dialects.parts.shapes import read_shapes
from networks.formats.log import counted, refusal
from networks.formats.roles.table import Table
from networks.formats.roles.vocabulary import COEFFICIENTS

_IN_PROPORTION = ("length", "vdf_length", "free_flow_time", "posted_toll", *COEFFICIENTS)


def split_at_junctions(table: Table, scale: Floats, within: float) -> Table:
    """A row for each link. `scale` turns the coordinates into metres."""
    log, lines = table.log, read_shapes(table)
    if log.options.split_lines is False:
        return table
    flat = shapely.transform(lines, lambda points: points * scale)
    met, along = meetings_midway(flat, within)
    if not met.size:
        return table
    finding = f"other lines meet {counted(len(np.unique(met)), 'line')} away from the ends"
    if log.options.split_lines is None:
        remedies = [
            Remedy("These are junctions: split the lines there", {"split_lines": True}),
            Remedy("These are bridges: lines join only at their ends", {"split_lines": False}),
        ]
        message = f"{finding}. Say whether traffic can turn there, with the option `split_lines`"
        raise refusal(message, table.file, int(table.lines[met[0]]), table.title("geometry"), remedies)
    if len(table) + len(met) > sizes.MAX_LINKS:
        raise refusal(f"a network has at most {sizes.MAX_LINKS:,} links, and the split lines are more", table.file)
    log.assume(f"{table.file}: {finding}. Each is split there, and its parts share its length, time and toll.")
    row = np.sort(np.append(np.arange(len(table)), met))  # [link]
    part = np.arange(len(row)) - np.searchsorted(row, row)
    start = np.zeros(len(row))
    start[part > 0] = along / shapely.length(flat[met])
    stop = np.where(np.append(part[1:] > 0, False), np.roll(start, -1), 1.0)
    cut, pieces = np.isin(row, met), lines[row]
    from shapely.ops import substring  # at the top, it would load GEOS for every `wardrop solve`

    parts = [substring(*each, normalized=True) for each in zip(flat[row[cut]], start[cut], stop[cut], strict=True)]
    pieces[cut] = shapely.transform(np.array(parts, object), lambda points: points / scale)

    own = table.labels("link_id").each() if table.filled("link_id").any() else table.row_numbers.astype(str).tolist()
    ids = [f"{own[at]}:{nth + 1}" if is_cut else own[at] for at, nth, is_cut in zip(row, part, cut, strict=True)]
    return replace(with_column(_shared_out(table.take(row), stop - start), "link_id", ids), shapes=pieces)


def _shared_out(table: Table, share: Floats) -> Table:
    """A cell that is no number stays as it is, to be refused in its turn."""
    columns = list(table.columns)
    found = {column for field in _IN_PROPORTION if (column := table.find(field)) is not None}
    for column in found | {table.head.backward.get(column, column) for column in found}:
        values = table.read_numbers(columns[column], -sizes.MAX_MAGNITUDE)[0]
        columns[column] = pc.if_else(pa.array(np.isnan(values)), columns[column], as_cells(values * share))
    return replace(table, columns=columns)
