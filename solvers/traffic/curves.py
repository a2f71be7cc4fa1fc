"""The curves that the engine evaluates: the resources' costs, and the elastic pairs' disutilities with a minus sign.

A system optimum is the equilibrium of the marginal curves `t + f·t'`.
"""

from math import expm1, log, log1p, sqrt
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Kinds
from networks.model.costs import CostCurves, CostKind
from networks.model.demand import DEMAND_COLUMNS, DemandCurves, DemandKind
from solvers.compiled import inlined, kernel

# The forms of a curve, with their parameters.
AFFINE = 0  # a + b·f
QUARTIC = 1  # a + b·(c·f)^4, which needs no `pow`
POWER = 2  # a + b·(c·f)^d
POLYNOMIAL = 3  # the coefficients
LOGARITHM = 4  # a·log(b·f)
# Any other cost curve keeps the parameters of its record, and its form is its kind plus one of these.
PLAIN, MARGINAL = 32, 64
POWER_COLUMNS = 4

# A power below 1, and the logarithm, are infinitely steep at no flow: they are read at this load at least.
LOAD_FLOOR = 1e-100
# A curved demand is infinitely steep at 0, so it grows by at most this factor in a step, and falls by it in a round.
DEMAND_FACTOR = 100.0


class Curves(NamedTuple):
    form: Kinds  # [curve]
    parameters: Floats  # [curve, column]
    preload: Floats  # [curve]: it is read at this much more than its flow


def link_curves(costs: CostCurves, preload: Floats, marginal: bool, resources: int) -> Curves:
    """The resources after these links cost nothing."""
    form, parameters = costs.kind + np.int8(MARGINAL if marginal else PLAIN), costs.parameters.copy()

    chosen = costs.kind == CostKind.POLYNOMIAL
    form[chosen] = np.where(parameters[chosen, 2:].any(axis=1), POLYNOMIAL, AFFINE)
    if marginal:
        parameters[chosen] *= np.arange(1, parameters.shape[1] + 1)

    chosen = costs.kind == CostKind.BPR
    time, capacity, alpha, beta = parameters[chosen, :4].T
    delay = time * alpha * (beta + 1 if marginal else 1)
    affine = (delay == 0) | (beta == 0) | (beta == 1)
    form[chosen] = np.where(affine, AFFINE, np.where(beta == 4, QUARTIC, POWER))
    at_no_flow, growth = time + delay * (beta == 0), np.where(affine, delay * (beta == 1) / capacity, delay)
    parameters[chosen, :3] = np.column_stack([at_no_flow, growth, 1 / capacity])
    more = resources - len(form)
    parameters = np.concatenate([parameters, np.zeros((more, parameters.shape[1]))])
    return Curves(
        np.concatenate([form, np.full(more, AFFINE, np.int8)]), parameters, np.append(preload, np.zeros(more))
    )


def demand_curves(demand: DemandCurves, pce: Floats) -> Curves:
    """For pairs whose vehicles count `pce` [pair] units."""
    form, parameters = np.empty(len(pce), np.int8), np.zeros((len(pce), POWER_COLUMNS))
    given = np.ones((DEMAND_COLUMNS, len(pce)))
    given[: demand.parameters.shape[1]] = demand.parameters.T

    chosen = demand.kind == DemandKind.LINEAR
    slope, intercept, _ = given[:, chosen]
    form[chosen], parameters[chosen, 0], parameters[chosen, 1] = AFFINE, -intercept, slope / pce[chosen]

    chosen = demand.kind == DemandKind.EXPONENTIAL
    most, sensitivity, _ = given[:, chosen]
    form[chosen], parameters[chosen, 0], parameters[chosen, 1] = LOGARITHM, 1 / sensitivity, 1 / (most * pce[chosen])

    chosen = demand.kind == DemandKind.CONSTANT_ELASTICITY
    reference, reference_cost, elasticity = given[:, chosen]
    form[chosen] = POWER
    parameters[chosen, 1:] = np.column_stack([-reference_cost, 1 / (reference * pce[chosen]), -1 / elasticity])
    return Curves(form, parameters, np.zeros(len(form)))


def read_curves(curves: Curves, flow: Floats) -> tuple[Floats, Floats]:
    """The values and the slopes at these flows, all [curve]."""
    value, slope = np.empty((2, len(flow)))
    _read_each(curves, flow, value, slope)
    return value, slope


@kernel
def _read_each(curves: Curves, flow: Floats, value: Floats, slope: Floats) -> None:
    for curve in range(len(flow)):
        value[curve], slope[curve] = evaluate(curves, curve, flow[curve])


def flow_changes(curves: Curves, flow: Floats, rise: Floats) -> Floats:
    """`flow_change` of every demand curve."""
    change = np.empty(len(flow))
    _change_each(curves, flow, rise, change)
    return change


@kernel
def _change_each(curves: Curves, flow: Floats, rise: Floats, change: Floats) -> None:
    for pair in range(len(flow)):
        change[pair] = flow_change(curves, pair, flow[pair], rise[pair])


@inlined
def evaluate(curves: Curves, link: int, flow: float) -> tuple[float, float]:
    """The curve's value and slope."""
    form, p, flow = curves.form[link], curves.parameters[link], flow + curves.preload[link]
    if form == QUARTIC:
        load = p[2] * flow
        cubic = p[1] * load * load * load
        return p[0] + cubic * load, 4 * cubic * p[2]
    if form == AFFINE:
        return p[0] + p[1] * flow, p[1]
    return _evaluate_slowly(form, p, max(flow, 0.0))


@inlined
def flow_change(curves: Curves, pair: int, flow: float, rise: float) -> float:
    """The change in flow that raises a demand curve's value by so much."""
    form, p = curves.form[pair], curves.parameters[pair]
    return float(rise / p[1]) if form == AFFINE else _flow_change_slowly(form, p, flow, rise)


@kernel
def _flow_change_slowly(form: int, p: Floats, flow: float, rise: float) -> float:
    flow = max(flow, LOAD_FLOOR / (p[1] if form == LOGARITHM else p[2]))
    exponent = rise / p[0]
    if form == POWER:  # its value is negative at any flow
        exponent = log1p(max(rise / _evaluate_slowly(form, p, flow)[0], -1.0)) / p[3]
    return flow * expm1(min(exponent, log(DEMAND_FACTOR)))


@kernel
def _evaluate_slowly(form: int, p: Floats, flow: float) -> tuple[float, float]:
    if form == POWER:
        load = max(p[2] * flow, LOAD_FLOOR)
        delay = p[1] * load ** p[3]
        return p[0] + delay, delay * p[3] * p[2] / load
    if form == POLYNOMIAL:
        value = slope = 0.0
        for power in range(len(p) - 1, -1, -1):
            value, slope = value * flow + p[power], slope * flow + value
        return value, slope
    if form == LOGARITHM:
        load = max(p[1] * flow, LOAD_FLOOR)
        return p[0] * log(load), p[0] * p[1] / load
    kind = form % PLAIN
    if kind == CostKind.CONICAL.value:
        value, slope, bend = _conical(p, flow)
    elif kind == CostKind.AKCELIK.value:
        value, slope, bend = _akcelik(p, flow)
    else:  # a curve that has no formula here ends the run as failed
        value = slope = bend = np.nan
    return (value + flow * slope, 2 * slope + flow * bend) if form >= MARGINAL else (value, slope)


@inlined
def _conical(p: Floats, flow: float) -> tuple[float, float, float]:
    time, capacity, alpha = p[0], p[1], p[2]
    beta, excess, rate = (2 * alpha - 1) / (2 * alpha - 2), alpha * (flow / capacity - 1), alpha / capacity
    root = sqrt(excess * excess + beta * beta)
    return time * (2 - beta + root + excess), time * rate * (1 + excess / root), time * (rate * beta / root) ** 2 / root


@inlined
def _akcelik(p: Floats, flow: float) -> tuple[float, float, float]:
    time, capacity, scale, spread = p[0], p[1], p[2] / 4, 8 * p[3] / p[1]
    load = flow / capacity
    root = sqrt((load - 1) ** 2 + spread * load)
    queue = spread * load / (root + 1 - load) if load < 1 else load - 1 + root  # the first form does not cancel
    bend = scale * spread * (1 - spread / 4) / (root**3 * capacity**2)
    return time + scale * queue, scale * (queue + spread / 2) / (root * capacity), bend
