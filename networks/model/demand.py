"""The pairs' demand curves: a record for each, and a network's curves as columns. Demand counts vehicles.

These NumPy formulas are the certificate's. The engine has its own, in `solvers/traffic/curves.py`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
import scipy  # which loads `special` on first use
from pydantic import Field

from networks.arrays import Flags, Floats, Kinds, Offsets
from networks.fields import NonNegative, Positive
from networks.model.curve import Curve, by_kind, groups

# A constant-elasticity benefit may fall without bound as demand vanishes. Its exponent stops here, short of overflow.
MAX_BENEFIT_EXPONENT = 300.0


class DemandKind(IntEnum):
    """Stored as numbers: never renumber."""

    FIXED = 0
    LINEAR = 1
    EXPONENTIAL = 2
    CONSTANT_ELASTICITY = 3


class DemandCurve(Curve):
    """Demand at every cost is proportional to the first parameter, or else `inverse_scale` is set."""

    inverse_scale: ClassVar[bool] = False
    unbounded_if_free: ClassVar[bool] = False

    @staticmethod
    def at_cost(columns: Floats, cost: Floats) -> Floats:
        raise NotImplementedError

    @staticmethod
    def disutility(columns: Floats, demand: Floats) -> tuple[Floats, Floats]:
        """The inverse curve, which is what the last trip is worth, and how fast that falls with demand."""
        raise NotImplementedError

    @staticmethod
    def benefit(columns: Floats, demand: Floats) -> Floats:
        """The integral of the disutility up to `demand`."""
        raise NotImplementedError

    @staticmethod
    def through(demand: Floats, cost: Floats, elasticity: float) -> list[Floats]:
        """The columns of the curves that have this demand and this elasticity at this cost."""
        raise NotImplementedError


class LinearDisutility(DemandCurve):
    """The last trip made is worth `intercept − slope · demand`."""

    type: Literal["linear"]
    slope: Positive
    intercept: NonNegative
    inverse_scale = True

    @staticmethod
    def at_cost(columns: Floats, cost: Floats) -> Floats:
        slope, intercept = columns[:2]
        return np.asarray(np.maximum(0.0, (intercept - cost) / slope))

    @staticmethod
    def disutility(columns: Floats, demand: Floats) -> tuple[Floats, Floats]:
        slope, intercept = columns[:2]
        return intercept - slope * demand, slope

    @staticmethod
    def benefit(columns: Floats, demand: Floats) -> Floats:
        slope, intercept = columns[:2]
        return np.asarray(demand * (intercept - slope * demand / 2))

    @staticmethod
    def through(demand: Floats, cost: Floats, elasticity: float) -> list[Floats]:
        return [cost / (elasticity * demand), cost * (1 + 1 / elasticity)]


class ExponentialDisutility(DemandCurve):
    """Demand is `max_demand · exp(−sensitivity · cost)`."""

    type: Literal["exponential"]
    max_demand: Positive
    sensitivity: Positive

    @staticmethod
    def at_cost(columns: Floats, cost: Floats) -> Floats:
        most, sensitivity = columns[:2]
        return np.asarray(most * np.exp(-sensitivity * cost))

    @staticmethod
    def disutility(columns: Floats, demand: Floats) -> tuple[Floats, Floats]:
        most, sensitivity = columns[:2]
        return np.log(most / demand) / sensitivity, 1 / (sensitivity * demand)

    @staticmethod
    def benefit(columns: Floats, demand: Floats) -> Floats:
        most, sensitivity = columns[:2]
        return np.asarray((demand - scipy.special.xlogy(demand, demand / most)) / sensitivity)

    @staticmethod
    def through(demand: Floats, cost: Floats, elasticity: float) -> list[Floats]:
        return [demand * np.exp(elasticity), elasticity / cost]


class ConstantElasticityDisutility(DemandCurve):
    """Demand is `reference_demand · (cost / reference_cost)^(−elasticity)`."""

    type: Literal["constant_elasticity"]
    reference_demand: Positive
    reference_cost: Positive
    elasticity: Positive
    unbounded_if_free = True

    @staticmethod
    def at_cost(columns: Floats, cost: Floats) -> Floats:
        reference, reference_cost, elasticity = columns[:3]
        return np.asarray(reference * (cost / reference_cost) ** -elasticity)

    @staticmethod
    def disutility(columns: Floats, demand: Floats) -> tuple[Floats, Floats]:
        reference, reference_cost, elasticity = columns[:3]
        worth = reference_cost * (demand / reference) ** (-1 / elasticity)
        return worth, worth / (elasticity * demand)

    @staticmethod
    def benefit(columns: Floats, demand: Floats) -> Floats:
        """From the reference demand, because the integral from 0 may diverge."""
        reference, reference_cost, elasticity = columns[:3]
        log_ratio = np.log(np.maximum(demand / reference, np.finfo(float).tiny))
        exponent = np.minimum((1 - 1 / elasticity) * log_ratio, MAX_BENEFIT_EXPONENT)
        return np.asarray(reference * reference_cost * log_ratio * scipy.special.exprel(exponent))

    @staticmethod
    def through(demand: Floats, cost: Floats, elasticity: float) -> list[Floats]:
        return [demand, cost, np.full(len(demand), elasticity)]


Disutility = Annotated[
    LinearDisutility | ExponentialDisutility | ConstantElasticityDisutility, Field(discriminator="type")
]
DEMAND_CURVES: dict[DemandKind, type[DemandCurve]] = by_kind(DemandKind, Disutility)
# The columns of `DemandCurves.parameters`.
DEMAND_FIELDS = {DemandKind.FIXED: ("demand",)} | {
    kind: tuple(parameter.name for parameter in record.parameters()) for kind, record in DEMAND_CURVES.items()
}
DEMAND_COLUMNS = max(map(len, DEMAND_FIELDS.values()))


@dataclass(frozen=True, eq=False)
class DemandCurves:
    kind: Kinds  # [pair]
    parameters: Floats  # [pair, column], as wide as its kinds need or wider

    @classmethod
    def fixed(cls, demand: Floats) -> Self:
        return cls(np.zeros(len(demand), np.int8), np.array(demand, float).reshape(-1, 1))

    def __getitem__(self, pairs: Offsets | Flags) -> "DemandCurves":
        return DemandCurves(self.kind[pairs], self.parameters[pairs])

    @property
    def elastic(self) -> Flags:
        return np.asarray(self.kind != DemandKind.FIXED.value)

    @property
    def fixed_demand(self) -> Floats:
        """0 for an elastic pair."""
        return np.where(self.elastic, 0.0, self.parameters[:, 0])

    def at_cost(self, cost: Floats) -> Floats:
        """The demand of each pair when its cheapest path costs this much."""
        demand = self.fixed_demand
        for record, chosen, columns in self.groups():
            demand[chosen] = record.at_cost(columns, cost[chosen])
        return demand

    def disutility(self, demand: Floats) -> tuple[Floats, Floats]:
        """What the last trip is worth, and how fast that falls with demand. Both are 0 for a fixed pair."""
        worth, fall = np.zeros((2, len(demand)))
        for record, chosen, columns in self.groups():
            worth[chosen], fall[chosen] = record.disutility(columns, demand[chosen])
        return worth, fall

    def benefit(self, demand: Floats) -> Floats:
        """The integral of each disutility up to `demand`, and 0 for a fixed pair."""
        benefit = np.zeros(len(demand))
        for record, chosen, columns in self.groups():
            benefit[chosen] = record.benefit(columns, demand[chosen])
        return benefit

    def groups(self) -> Iterator[tuple[type[DemandCurve], Flags, Floats]]:
        return groups(DEMAND_CURVES, self.kind, self.parameters)
