"""The pairs' demand curves, as columns. Demand counts vehicles."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from scipy.special import exprel, xlogy

from networks.arrays import Flags, Floats, Kinds


class DemandKind(IntEnum):
    """Stored as numbers: never renumber."""

    FIXED = 0
    LINEAR = 1
    EXPONENTIAL = 2
    CONSTANT_ELASTICITY = 3


# The columns of `DemandCurves.parameters`.
DEMAND_FIELDS = {
    DemandKind.FIXED: ("demand",),
    DemandKind.LINEAR: ("slope", "intercept"),
    DemandKind.EXPONENTIAL: ("max_demand", "sensitivity"),
    DemandKind.CONSTANT_ELASTICITY: ("reference_demand", "reference_cost", "elasticity"),
}
DEMAND_COLUMNS = 3
# A constant-elasticity benefit may fall without bound as demand vanishes. Its exponent stops here, short of overflow.
MAX_BENEFIT_EXPONENT = 300.0


@dataclass(frozen=True, eq=False)
class DemandCurves:
    kind: Kinds  # [pair]
    parameters: Floats  # [pair, column], as wide as its kinds need or wider

    @classmethod
    def fixed(cls, demand: Floats) -> Self:
        return cls(np.zeros(len(demand), np.int8), np.array(demand, float).reshape(-1, 1))

    @property
    def elastic(self) -> Flags:
        return np.asarray(self.kind != DemandKind.FIXED)

    @property
    def fixed_demand(self) -> Floats:
        """0 for an elastic pair."""
        return np.where(self.elastic, 0.0, self.parameters[:, 0])

    def at_cost(self, cost: Floats) -> Floats:
        """The demand of each pair when its cheapest path costs this much."""
        demand = self.fixed_demand
        chosen, (slope, intercept, _) = self._of_kind(DemandKind.LINEAR)
        demand[chosen] = np.maximum(0.0, (intercept - cost[chosen]) / slope)
        chosen, (most, sensitivity, _) = self._of_kind(DemandKind.EXPONENTIAL)
        demand[chosen] = most * np.exp(-sensitivity * cost[chosen])
        chosen, (reference, reference_cost, elasticity) = self._of_kind(DemandKind.CONSTANT_ELASTICITY)
        demand[chosen] = reference * (cost[chosen] / reference_cost) ** -elasticity
        return demand

    def benefit(self, demand: Floats) -> Floats:
        """The integral of each disutility up to `demand`, and 0 for a fixed pair.

        A constant-elasticity integral starts at the reference demand, because it may diverge at 0.
        """
        benefit = np.zeros(len(demand))
        chosen, (slope, intercept, _) = self._of_kind(DemandKind.LINEAR)
        benefit[chosen] = demand[chosen] * (intercept - slope * demand[chosen] / 2)
        chosen, (most, sensitivity, _) = self._of_kind(DemandKind.EXPONENTIAL)
        benefit[chosen] = (demand[chosen] - xlogy(demand[chosen], demand[chosen] / most)) / sensitivity
        chosen, (reference, reference_cost, elasticity) = self._of_kind(DemandKind.CONSTANT_ELASTICITY)
        log_ratio = np.log(np.maximum(demand[chosen] / reference, np.finfo(float).tiny))
        exponent = np.minimum((1 - 1 / elasticity) * log_ratio, MAX_BENEFIT_EXPONENT)
        benefit[chosen] = reference * reference_cost * log_ratio * exprel(exponent)
        return benefit

    def _of_kind(self, kind: DemandKind) -> tuple[Flags, Floats]:
        """Which pairs are of this kind, and their parameters as [column, chosen pair]."""
        chosen = self.kind == kind
        columns = np.zeros((DEMAND_COLUMNS, np.count_nonzero(chosen)))
        if columns.size:
            columns[: self.parameters.shape[1]] = self.parameters[chosen].T
        return chosen, columns
