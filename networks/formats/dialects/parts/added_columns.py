"""Columns that are worked out from the shapes. From then on they are read like those that were written."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from networks import sizes
from networks.arrays import Floats
from networks.formats.dialects.parts.coordinates import in_feet
from networks.formats.dialects.parts.measures import METRES
from networks.formats.files.numbers import Cells
from networks.formats.files.records import number_cells
from networks.formats.roles.headings import Headings
from networks.formats.roles.table import Table


def with_column(table: Table, field: str, cells: Sequence[str] | Floats, unit: str | None = None) -> Table:
    """It takes the place of the column that the field had."""
    table.read(field)
    return replace(
        table,
        names=[*table.names, f"{field}, from the shapes"],
        columns=[*table.columns, as_cells(cells)],
        head=Headings([*table.keys, ""], [*table.head.units, unit], table.head.backward),
        chosen=table.chosen | {field: len(table.names)},
        used=table.used | {len(table.names)},
    )


def with_lengths(links: Table, metres: Floats, crs: str | None) -> Table:
    """In the unit that goes with the speeds."""
    options = links.log.options
    speeds_in = links.given.units.get("speed") or options.speed_unit or links.unit("speed")
    in_miles = speeds_in == "mph" or (speeds_in is None and in_feet(crs))
    unit = links.given.units.get("length") or options.length_unit or ("mi" if in_miles else "km")
    return with_column(links, "length", metres / METRES[unit], unit)


def as_cells(values: Sequence[str] | Floats) -> Cells:
    return number_cells(values) if isinstance(values, np.ndarray) else pa.chunked_array([values], pa.string())


def points_of(table: Table) -> Floats:
    """[row, 2]; NaN where there is none."""
    return np.column_stack([table.numbers(axis, np.nan, least=-sizes.MAX_MAGNITUDE) for axis in "xy"])
