"""Columns that are worked out from the shapes. From then on they are read like those that were written."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from networks import sizes
from networks.arrays import Floats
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


def as_cells(values: Sequence[str] | Floats) -> Cells:
    return number_cells(values) if isinstance(values, np.ndarray) else pa.chunked_array([values], pa.string())


def points_of(table: Table) -> Floats:
    """[row, 2]; NaN where there is none."""
    return np.column_stack([table.numbers(axis, np.nan, least=-sizes.MAX_MAGNITUDE) for axis in "xy"])
