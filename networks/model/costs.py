"""The links' cost curves, as columns: values, derivatives and integrals in plain NumPy."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from networks.arrays import Floats, Kinds


class CostKind(IntEnum):
    """Stored as numbers: never renumber."""

    POLYNOMIAL = 0
    BPR = 1
    CONICAL = 2
    AKCELIK = 3


# The columns of `CostCurves.parameters`. A polynomial's are its coefficients, padded with zeros.
COST_FIELDS = {
    CostKind.BPR: ("free_flow_time", "practical_capacity", "alpha", "beta"),
    CostKind.CONICAL: ("free_flow_time", "practical_capacity", "alpha"),
    CostKind.AKCELIK: ("free_flow_time", "practical_capacity", "period", "delay_parameter"),
}
MIN_COST_COLUMNS = 4
VALUE, SLOPE, INTEGRAL = range(3)
# A BPR power below 1 has an infinite slope at no flow, so slopes are taken at this load at least.
SLOPE_LOAD_FLOOR = 1e-30


@dataclass(frozen=True, eq=False)
class CostCurves:
    kind: Kinds  # [link]
    parameters: Floats  # [link, column], at least MIN_COST_COLUMNS wide

    @classmethod
    def bpr(cls, free_flow_time: Floats, practical_capacity: ArrayLike, alpha: ArrayLike, beta: ArrayLike) -> Self:
        columns = np.broadcast_arrays(free_flow_time, practical_capacity, alpha, beta)
        return cls(np.full(len(free_flow_time), CostKind.BPR, np.int8), np.column_stack(columns).astype(float))

    @property
    def practical_capacity(self) -> Floats:
        """NaN for a polynomial, which has none."""
        return np.where(self.kind == CostKind.POLYNOMIAL, np.nan, self.parameters[:, 1])

    def value(self, flow: Floats) -> Floats:
        return self._evaluate(flow, VALUE)

    def slope(self, flow: Floats) -> Floats:
        return self._evaluate(flow, SLOPE)

    def integral(self, flow: Floats) -> Floats:
        return self._evaluate(flow, INTEGRAL)

    def _evaluate(self, flow: Floats, what: int) -> Floats:
        result = np.empty(len(flow))
        for kind, curve in _CURVES.items():
            chosen = self.kind == kind
            if chosen.any():
                result[chosen] = curve(self.parameters[chosen].T, np.maximum(flow[chosen], 0.0), what)
        return result


def _polynomial(coefficients: Floats, flow: Floats, what: int) -> Floats:
    if what != VALUE:
        coefficients = np.asarray((polynomial.polyder if what == SLOPE else polynomial.polyint)(coefficients))
    return np.asarray(polynomial.polyval(flow, coefficients, tensor=False))


def _bpr(columns: Floats, flow: Floats, what: int) -> Floats:
    time, capacity, alpha, beta = columns[:4]
    load = flow / capacity
    if what == SLOPE:
        return np.asarray(time * alpha * beta * np.maximum(load, SLOPE_LOAD_FLOOR) ** (beta - 1) / capacity)
    delay = alpha * load**beta
    return np.asarray(time * (1 + delay) if what == VALUE else time * flow * (1 + delay / (beta + 1)))


def _conical(columns: Floats, flow: Floats, what: int) -> Floats:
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


def _akcelik(columns: Floats, flow: Floats, what: int) -> Floats:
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


_CURVES: dict[CostKind, Callable[[Floats, Floats, int], Floats]] = {
    CostKind.POLYNOMIAL: _polynomial,
    CostKind.BPR: _bpr,
    CostKind.CONICAL: _conical,
    CostKind.AKCELIK: _akcelik,
}
