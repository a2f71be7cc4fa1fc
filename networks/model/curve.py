"""What the records of cost curves and of demand curves have in common."""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_args

from networks.arrays import Flags, Floats, Kinds
from networks.fields import Strict


class Parameter(NamedTuple):
    """A field of a curve, for readers that check a whole column at once. No parameter is negative."""

    name: str
    default: float | None  # None: it must be given
    above: float | None  # a bound that it must exceed, where 0 is not enough


class Curve(Strict):
    """A subclass is the whole record of one curve. Its fields are the JSON form, and in their order the columns in
    which a network holds the parameters. Its static methods are the formulas, on those columns."""

    type: str

    @classmethod
    def type_name(cls) -> str:
        return str(get_args(cls.model_fields["type"].annotation)[0])

    @classmethod
    @cache
    def parameters(cls) -> tuple[Parameter, ...]:
        fields = cls.model_json_schema()["properties"].items()
        return tuple(
            Parameter(name, field.get("default"), field.get("exclusiveMinimum"))
            for name, field in fields
            if name != "type"
        )

    def row(self) -> list[float]:
        return [getattr(self, parameter.name) for parameter in self.parameters()]

    @classmethod
    def fields_of(cls, row: list[float]) -> Mapping[str, object]:
        """The inverse of `row`."""
        return {parameter.name: value for parameter, value in zip(cls.parameters(), row, strict=False)}


Kind = TypeVar("Kind", bound=IntEnum)
Record = TypeVar("Record", bound=Curve)


def by_kind(kinds: type[Kind], tagged_union: object) -> dict[Kind, Any]:
    """Each record of the union, under the kind that is named as its `type`."""
    records = get_args(get_args(tagged_union)[0])
    return {kinds[record.type_name().upper()]: record for record in records}


def groups(
    records: Mapping[Kind, type[Record]], kind: Kinds, parameters: Floats
) -> Iterator[tuple[type[Record], Flags, Floats]]:
    """For each kind that occurs: its record, its rows, and their parameters as [column, chosen row]."""
    for own_kind, record in records.items():
        if (chosen := kind == own_kind.value).any():  # for the member itself, NumPy would widen the whole column
            if chosen.all():
                yield record, chosen, parameters.T
                return
            yield record, chosen, parameters.compress(chosen, axis=0).T
