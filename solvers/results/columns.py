"""A column is declared once: its name, type, unit, meaning and values. Tables, storage and the API all read that."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from itertools import groupby
from types import NoneType
from typing import Any, Generic, TypeVar, get_args

import numpy as np
import pyarrow as pa

from networks.arrays import Floats

Rows = TypeVar("Rows")  # what a table's columns take their values from
Other = TypeVar("Other")
EACH_CLASS = "<class>"  # in a name: a column for each vehicle class, whose values come by class id
_ARROW_TYPES: dict[Any, pa.DataType] = {
    float: pa.float64(),
    float | None: pa.float64(),
    int: pa.int64(),
    int | None: pa.int64(),
    list[str]: pa.list_(pa.string()),
    datetime: pa.timestamp("us", "UTC"),
}


class Unit(StrEnum):
    PCU = "pcu"
    VEHICLES = "vehicles"
    COST = "cost"
    MONEY = "money"
    LENGTH = "length"
    SHARE = "share"
    SECONDS = "seconds"
    PCU_COST = "pcu × cost"
    VEHICLE_COST = "vehicles × cost"
    VEHICLE_LENGTH = "vehicles × length"
    USAGE = "pcu × weight"


@dataclass(frozen=True)
class Column(Generic[Rows]):
    name: str
    kind: Any  # the Python type of a cell, such as `float | None`
    unit: Unit | None
    meaning: str
    values: Callable[[Rows], Any]  # an array, or None for all nulls. A number that is not finite becomes null
    stored: bool = False  # in SQL too, which takes a migration
    only_if: Callable[[Rows], object] | None = None  # otherwise the table lacks this column
    before: str | None = None  # in SQL, for the runs that were stored before it was; by default null
    label: str | None = None  # for a column's head, where its name will not do

    @property
    def title(self) -> str:
        return self.label or self.name.replace("_", " ").capitalize()

    @property
    def nullable(self) -> bool:
        return NoneType in get_args(self.kind)

    @property
    def field(self) -> pa.Field:
        about = {"meaning": self.meaning} | ({"unit": self.unit.value} if self.unit else {})
        return pa.field(self.name, _ARROW_TYPES.get(self.kind, pa.string()), metadata=about)

    def taking(self, values: Callable[[Other], Any], **changes: Any) -> "Column[Other]":
        """The same column in another table."""
        return replace(self, values=values, **changes)  # type: ignore[arg-type, return-value]

    def through(self, part: Callable[[Other], Rows]) -> "Column[Other]":
        """The same column in a table whose rows hold these."""
        return self.taking(lambda rows: self.values(part(rows)))


def pick(columns: Sequence[Column[Rows]], *names: str) -> list[Column[Rows]]:
    by_name = {column.name: column for column in columns}
    return [by_name[name] for name in names]


def in_money_too(column: Column[Rows], *, stored: bool = False) -> Column[Rows]:
    """The twin of a price or a toll, in a table whose rows know their network."""

    def values(rows: Any) -> Floats | None:
        return ratio(column.values(rows), rows.network.toll_weight)

    meaning = f"`{column.name}` divided by the network's `toll_weight`; null where that is 0."
    label = f"{column.title} in money"
    return Column(f"{column.name}_money", float | None, Unit.MONEY, meaning, values, stored, label=label)


def schema_of(columns: Sequence[Column[Any]]) -> pa.Schema:
    return pa.schema(column.field for column in columns)


def tabulate(columns: Sequence[Column[Rows]], rows: Rows) -> pa.Table:
    """The first column is never all nulls."""
    fields, values = zip(*_evaluated(columns, rows), strict=True)
    arrays = [_array(own, field.type, len(values[0])) for field, own in zip(fields, values, strict=True)]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def _evaluated(columns: Sequence[Column[Rows]], rows: Rows) -> Iterator[tuple[pa.Field, Any]]:
    """Neighbouring columns for each class come class by class."""
    present = (column for column in columns if column.only_if is None or column.only_if(rows))
    for by_class, neighbours in groupby(present, lambda column: EACH_CLASS in column.name):
        group = [(column.field, column.values(rows)) for column in neighbours]
        if not by_class:
            yield from group
            continue
        for vehicle in group[0][1]:
            yield from (
                (field.with_name(field.name.replace(EACH_CLASS, vehicle)), own[vehicle]) for field, own in group
            )


def _array(values: Any, kind: pa.DataType, row_count: int) -> pa.Array:
    if values is None:
        return pa.nulls(row_count, kind)
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    return pa.array(values, kind, mask=~np.isfinite(values) if kind == pa.float64() else None)


def ratio(numerator: Floats | None, denominator: Floats | float) -> Floats | None:
    """Not finite, and so null in a table, where the denominator is 0 or unknown."""
    with np.errstate(all="ignore"):
        return None if numerator is None else numerator / denominator
