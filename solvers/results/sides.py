"""The same table of two results, side by side. Rows are matched by their ids."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from networks.arrays import Floats, Offsets
from solvers.results.columns import Column, pick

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
    if own_keys.equals(base_keys):  # as in most scenarios, which then need no hashing
        return np.arange(len(own_keys)), np.arange(len(base_keys))
    in_base = pc.index_in(own_keys, base_keys).fill_null(ABSENT).to_numpy()
    only_base = np.flatnonzero(np.bincount(in_base[in_base != ABSENT], minlength=len(base_keys)) == 0)
    return np.append(np.arange(len(own_keys)), np.full(len(only_base), ABSENT)), np.append(in_base, only_base)


def aligned(rows_of: Callable[[Offsets], pa.Table], rows: Offsets) -> pa.Table:
    present = rows != ABSENT
    found = rows_of(rows[present])
    return found if present.all() else found.take(pa.array(np.cumsum(present) - 1, mask=~present))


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
    own, other = (partial(Sides.numbers, side=side, name=name, absent=absent) for side in ("own", "base"))
    change, title = partial(Sides.change, name=name, absent=absent), column.title
    yield Column(name, kind, unit, column.meaning, own, label=title)
    yield Column(f"base_{name}", kind, unit, f"The base's `{name}`.", other, label=f"Base {title.lower()}")
    yield Column(f"{name}_change", kind, unit, f"`{name}` less the base's.", change, label=f"{title} change")
