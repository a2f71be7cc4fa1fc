"""The table of iterations."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

import pyarrow as pa
from numpy.typing import ArrayLike

from solvers.records import Iteration
from solvers.results.table import Table

SCHEMA = pa.schema((field.name, pa.int64() if field.type is int else pa.float64()) for field in fields(Iteration))


def iterations_table(columns: Mapping[str, ArrayLike]) -> Table:
    """From a column for each field of `Iteration`, or from none."""
    return Table.of(pa.table({name: columns.get(name, []) for name in SCHEMA.names}, SCHEMA))


def history_table(history: Sequence[Iteration]) -> Table:
    return iterations_table({name: [getattr(row, name) for row in history] for name in SCHEMA.names})
