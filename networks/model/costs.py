"""The links' cost curves: a record for each, and a network's curves as columns.

These NumPy formulas are the certificate's. The engine has its own, in `solvers/traffic/curves.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, Literal, Self

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from pydantic import Field

from networks import sizes
from networks.arrays import Flags, Floats, Kinds
from networks.fields import Finite, NonNegative, Number, Positive
from networks.model.curve import Curve, by_kind, groups

VALUE, SLOPE, INTEGRAL = range(3)
# A BPR power below 1 has an infinite slope at no flow, so slopes are taken at this load at least.
SLOPE_LOAD_FLOOR = 1e-30


class CostKind(IntEnum):
    """Stored as numbers: never renumber."""

    POLYNOMIAL = 0
    BPR = 1
    CONICAL = 2
    AKCELIK = 3


class CostCurve(Curve):
    """Every curve but the polynomial starts with `free_flow_time` and `practical_capacity`."""

    @staticmethod
    def evaluate(columns: Floats, flow: Floats, what: int) -> Floats:
        """The value, the slope or the integral from 0."""
        raise NotImplementedError

    @staticmethod
    def convex(columns: Floats) -> Flags:
        """Where the curve is known to be convex."""
        return np.zeros(columns.shape[1], bool)


class PolynomialCost(CostCurve):
    """`Σ coefficients[k] · flow^k`."""

    type: Literal["polynomial"]
    coefficients: list[Number] = Field(min_length=1, max_length=sizes.MAX_COEFFICIENTS)

    def row(self) -> list[float]:
        return self.coefficients

    @classmethod
    def fields_of(cls, row: list[float]) -> Mapping[str, object]:
        return {"coefficients": np.trim_zeros(row, "b") or [0.0]}

    @staticmethod
    def evaluate(columns: Floats, flow: Floats, what: int) -> Floats:
        if what != VALUE:
            columns = np.asarray((polynomial.polyder if what == SLOPE else polynomial.polyint)(columns))
        return np.asarray(polynomial.polyval(flow, columns, tensor=False))

    @staticmethod
    def convex(columns: Floats) -> Flags:
        return np.asarray((columns >= 0).all(axis=0))


class BprCost(CostCurve):
    """`free_flow_time · (1 + alpha · (flow / practical_capacity)^beta)`."""

    type: Literal["bpr"]
    free_flow_time: NonNegative
    practical_capacity: Positive
    alpha: NonNegative = 0.15
    beta: NonNegative = 4.0

    @staticmethod
    def evaluate(columns: Floats, flow: Floats, what: int) -> Floats:
        time, capacity, alpha, beta = columns[:4]
        load = flow / capacity
        if what == SLOPE:
            return np.asarray(time * alpha * beta * np.maximum(load, SLOPE_LOAD_FLOOR) ** (beta - 1) / capacity)
        delay = alpha * load**beta
        return np.asarray(time * (1 + delay) if what == VALUE else time * flow * (1 + delay / (beta + 1)))

    @staticmethod
    def convex(columns: Floats) -> Flags:
        return np.asarray(columns[3] >= 1)


class ConicalCost(CostCurve):
    """Spiess's `free_flow_time · (2 + √(α²(1 − x)² + β²) − α(1 − x) − β)`.

    `x` is `flow / practical_capacity`, and `β` is `(2α − 1) / (2α − 2)`.
    """

    type: Literal["conical"]
    free_flow_time: NonNegative
    practical_capacity: Positive
    alpha: Annotated[Finite, Field(gt=1)] = 4.0

    @staticmethod
    def evaluate(columns: Floats, flow: Floats, what: int) -> Floats:
        time, capacity, alpha = columns[:3]
        beta = (2 * alpha - 1) / (2 * alpha - 2)
        excess = alpha * (flow / capacity - 1)
        root = np.hypot(excess, beta)
        if what == VALUE:
            return np.asarray(time * (2 - beta + root + excess))
        if what == SLOPE:
            return np.asarray(time * alpha / capacity * (1 + excess / root))

        def primitive(z: Floats) -> Floats:
            return np.asarray((z * (z + np.hypot(z, beta)) + beta**2 * np.arcsinh(z / beta)) / 2)

        return np.asarray(time * ((2 - beta) * flow + capacity / alpha * (primitive(excess) - primitive(-alpha))))

    @staticmethod
    def convex(columns: Floats) -> Flags:
        return np.ones(columns.shape[1], bool)


class AkcelikCost(CostCurve):
    """Akçelik's `free_flow_time + period / 4 · (x − 1 + √((x − 1)² + 8 · delay_parameter · x / practical_capacity))`.

    `x` is `flow / practical_capacity`. Both count vehicles over the period, whose length is in cost units.
    """

    type: Literal["akcelik"]
    free_flow_time: NonNegative
    practical_capacity: Positive
    period: Positive
    delay_parameter: Positive

    @staticmethod
    def evaluate(columns: Floats, flow: Floats, what: int) -> Floats:
        time, capacity, period, delay_parameter = columns[:4]
        load, spread = flow / capacity, 8 * delay_parameter / capacity
        root = np.sqrt((load - 1) ** 2 + spread * load)
        # `load − 1 + root` cancels below capacity; there it is taken from its conjugate.
        queue = np.where(load < 1, spread * load / (root + np.abs(1 - load)), load - 1 + root)
        if what == VALUE:
            return np.asarray(time + period / 4 * queue)
        if what == SLOPE:
            return np.asarray(period / 4 * (queue + spread / 2) / (root * capacity))
        # By parts, with the inverse curve load = queue · (queue + 2) / (2 · queue + spread).
        under_inverse = queue**2 / 4 + (1 - spread / 4) * (queue - spread / 2 * np.log1p(2 * queue / spread))
        return np.asarray(time * flow + period / 4 * capacity * (queue * load - under_inverse))

    @staticmethod
    def convex(columns: Floats) -> Flags:
        return np.asarray(2 * columns[3] <= columns[1])


Cost = Annotated[PolynomialCost | BprCost | ConicalCost | AkcelikCost, Field(discriminator="type")]
COST_CURVES: dict[CostKind, type[CostCurve]] = by_kind(CostKind, Cost)
MIN_COST_COLUMNS = max(len(record.parameters()) for record in COST_CURVES.values())


@dataclass(frozen=True, eq=False)
class CostCurves:
    kind: Kinds  # [link]
    parameters: Floats  # [link, column], padded with zeros to MIN_COST_COLUMNS at least

    @classmethod
    def bpr(cls, free_flow_time: Floats, practical_capacity: ArrayLike, alpha: ArrayLike, beta: ArrayLike) -> Self:
        columns = np.broadcast_arrays(free_flow_time, practical_capacity, alpha, beta)
        return cls(np.full(len(free_flow_time), CostKind.BPR, np.int8), np.column_stack(columns).astype(float))

    @property
    def practical_capacity(self) -> Floats:
        """NaN for a polynomial, which has none."""
        return np.where(self.kind == CostKind.POLYNOMIAL, np.nan, self.parameters[:, 1])

    @property
    def convex(self) -> Flags:
        convex = np.empty(len(self.kind), bool)
        for record, chosen, columns in groups(COST_CURVES, self.kind, self.parameters):
            convex[chosen] = record.convex(columns)
        return convex

    def value(self, flow: Floats) -> Floats:
        return self._evaluate(flow, VALUE)

    def slope(self, flow: Floats) -> Floats:
        return self._evaluate(flow, SLOPE)

    def integral(self, flow: Floats) -> Floats:
        return self._evaluate(flow, INTEGRAL)

    def _evaluate(self, flow: Floats, what: int) -> Floats:
        result = np.empty(len(flow))
        for record, chosen, columns in groups(COST_CURVES, self.kind, self.parameters):
            result[chosen] = record.evaluate(columns, np.maximum(flow[chosen], 0.0), what)
        return result
