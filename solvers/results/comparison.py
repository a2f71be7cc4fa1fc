"""One result against a base. Links, nodes and classes are matched by their ids."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks.arrays import Floats, Offsets
from solvers.results.columns import Column, Unit, pick, tabulate
from solvers.results.geometry import lines_by_id
from solvers.results.links import LINK_COLUMNS, LINK_LABELS
from solvers.results.result import Result
from solvers.results.table import Table
from solvers.results.totals import compare_totals
from solvers.results.trips import PAIR_COLUMNS, pair_rows

ABSENT = -1


@dataclass(frozen=True)
class Sides:
    """The same table of a result and of its base, row by row. A side that lacks a row has nulls there."""

    own: pa.Table
    base: pa.Table

    def label(self, name: str) -> pa.Array:
        """As the result has it, or else as the base has."""
        own, base = (side[name] if name in side.column_names else None for side in (self.own, self.base))
        return pc.if_else(self.own[0].is_valid(), own, base)

    def numbers(self, side: Literal["own", "base"], name: str, absent: float) -> Floats:
        table = getattr(self, side)
        return np.where(table[0].is_valid(), table[name].to_numpy(), absent)

    def change(self, name: str, absent: float) -> Floats:
        return self.numbers("own", name, absent) - self.numbers("base", name, absent)


def matching(own_keys: pa.Array, base_keys: pa.Array) -> tuple[Offsets, Offsets]:
    """[row of the comparison] -> row of each side, or `ABSENT`. The rows that only the base has come last."""
    in_base = pc.index_in(own_keys, base_keys).fill_null(ABSENT).to_numpy()
    only_base = np.flatnonzero(np.bincount(in_base[in_base != ABSENT], minlength=len(base_keys)) == 0)
    return np.append(np.arange(len(own_keys)), np.full(len(only_base), ABSENT)), np.append(in_base, only_base)


def aligned(rows_of: Callable[[Offsets], pa.Table], rows: Offsets) -> pa.Table:
    present = rows != ABSENT
    return rows_of(rows[present]).take(pa.array(np.cumsum(present) - 1, mask=~present))


def labels(columns: Sequence[Column[Any]], *names: str) -> Iterator[Column[Sides]]:
    def on_either_side(name: str, sides: Sides) -> bool:
        return name in sides.own.column_names + sides.base.column_names

    for column in pick(columns, *names):
        only_if = column.only_if and partial(on_either_side, column.name)
        yield column.taking(partial(Sides.label, name=column.name), only_if=only_if)


def compared(columns: Sequence[Column[Any]], name: str, absent: float) -> Iterator[Column[Sides]]:
    """A column, the base's, and the change. `absent` stands for it on a side that lacks the row."""
    (column,) = pick(columns, name)
    kind, unit = column.kind | None if np.isnan(absent) else column.kind, column.unit
    yield Column(name, kind, unit, column.meaning, lambda sides: sides.numbers("own", name, absent))
    yield Column(f"base_{name}", kind, unit, f"The base's `{name}`.", lambda sides: sides.numbers("base", name, absent))
    yield Column(f"{name}_change", kind, unit, f"`{name}` less the base's.", lambda sides: sides.change(name, absent))


def _status(sides: Sides) -> pa.Array:
    return pc.if_else(sides.own[0].is_null(), "closed", pc.if_else(sides.base[0].is_null(), "added", "kept"))


def _class_flow_changes(sides: Sides) -> dict[str, Floats]:
    shared = (name for name in sides.own.column_names if name in sides.base.column_names)
    return {
        name.removeprefix("class_flow_"): sides.change(name, 0.0) for name in shared if name.startswith("class_flow_")
    }


LINK_CHANGE_COLUMNS: tuple[Column[Sides], ...] = (
    *labels(LINK_COLUMNS, *LINK_LABELS),
    Column("status", Literal["kept", "added", "closed"], None, "Whether both runs have the link.", _status),
    *compared(LINK_COLUMNS, "flow", absent=0.0),
    *compared(LINK_COLUMNS, "cost", absent=np.nan),
    *compared(LINK_COLUMNS, "toll", absent=0.0),
    *compared(LINK_COLUMNS, "posted_toll", absent=0.0),
    Column("class_flow_change_<class>", float, Unit.VEHICLES, "Of a class of both runs.", _class_flow_changes),
)
PAIR_CHANGE_COLUMNS: tuple[Column[Sides], ...] = (
    *labels(PAIR_COLUMNS, "origin", "destination", "class"),
    *compared(PAIR_COLUMNS, "demand", absent=0.0),
    *compared(PAIR_COLUMNS, "cost", absent=np.nan),
)


def link_comparison_table(result: Result, base: Result) -> Table:
    both = zip((result, base), matching(result.link_ids, base.link_ids), strict=True)
    sides = Sides(*(aligned(tabulate(LINK_COLUMNS, side).take, rows) for side, rows in both))
    lines = lines_by_id(result.network, base.network)
    return Table.of(tabulate(LINK_CHANGE_COLUMNS, sides), lines, totals=compare_totals(result, base))


def pair_comparison_table(result: Result, base: Result) -> Table:
    own_rows, base_rows = matching(*_pair_keys(result, base))

    def of_range(rows: slice) -> pa.Table:
        own = aligned(partial(pair_rows, result), own_rows[rows])
        return tabulate(PAIR_CHANGE_COLUMNS, Sides(own, aligned(partial(pair_rows, base), base_rows[rows])))

    return Table.by_range(len(own_rows), of_range)


def _pair_keys(*sides: Result) -> list[pa.Array]:
    """For each side, a number for each pair that is the same wherever its class and its ends have the same ids."""
    node_ids = pc.unique(pa.concat_arrays([side.node_ids for side in sides]))
    class_numbers: dict[str | None, int] = {}
    keys = []
    for side in sides:
        pairs, node = side.network.pairs, pc.index_in(side.node_ids, node_ids).to_numpy()
        vehicle = np.array([class_numbers.setdefault(each, len(class_numbers)) for each in side.class_ids or (None,)])
        by_origin = vehicle[pairs.vehicle_class] * len(node_ids) + node[pairs.origin]
        keys.append(pa.array(by_origin * len(node_ids) + node[pairs.destination]))
    return keys
