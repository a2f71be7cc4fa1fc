"""Default parameters: weights in cost for each unit of flow, measured on the network as it is loaded now."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import Floats
from solvers.enumerated.formulation import Formulation
from solvers.enumerated.reading import Reading
from solvers.variational import Point
from solvers.variational.linear import Metric, stacked

PROXIMAL = 0.1
DEMAND_PENALTY = 1e2
FREE, FULL = 1e-2, 1e2
SMALL_SHARE = 1e-2
FLOOR_SHARE = 0.25
SECANT = 0.05
NEAR = 1e-5
DAMP = 0.5


@dataclass(frozen=True, eq=False)
class Scales:
    path: Floats  # [path]: the proximal weight R
    pair: Floats  # [pair]: the penalty H on a fixed demand
    limit: Floats  # [limited link]: the penalty H on a capacity
    floor: Floats  # [pair]: the demand below which a disutility is straight

    @property
    def slack(self) -> Floats:
        return PROXIMAL * self.limit

    def penalty(self, form: Formulation) -> Floats:
        return np.concatenate([self.pair[form.fixed], self.limit])


def measure(form: Formulation, point: Point, now: Reading, before: Scales | None, tolerance: float) -> Scales:
    wanted = form.demand_at(now.pair_cost)
    demand = np.maximum(now.demand, wanted)
    typical = float(now.demand.mean()) or float(form.free_flow_demand.mean())
    trip_cost = np.abs(now.pair_cost) if before else form.cheapest(form.free_flow_costs)
    cost = (
        float(trip_cost @ demand / (demand.sum() or 1.0))
        or float(form.free_flow_costs.mean())
        or float(now.pair_cost.max())
        or 1.0
    )
    by_pair = cost / np.where(form.curves.elastic, np.maximum(now.demand, SMALL_SHARE * typical), demand)
    size = np.maximum(form.capacity, SMALL_SHARE * typical)
    spare = np.maximum(form.capacity - now.flow[form.limited], 0.0) / size
    tightness = (np.abs(point.multiplier[len(form.fixed) :]) / cost + FREE) / (spare + 1 / FULL)
    fresh = [PROXIMAL * by_pair[form.paths.pair], DEMAND_PENALTY * by_pair, cost / size * tightness]
    if before:
        fresh = [
            new ** (1 - DAMP) * old**DAMP
            for new, old in zip(fresh, (before.path, before.pair, before.limit), strict=True)
        ]
    return Scales(*fresh, np.maximum(FLOOR_SHARE * demand, 1e-3 * tolerance * min(typical, 1.0)))


def path_metric(form: Formulation, now: Reading, scales: Scales, *, with_slopes: bool) -> Metric:
    """`R + AᵀHA`, and on request a symmetric bound on the operator's Jacobian as well."""
    by_link, by_pair = np.zeros(len(now.flow)), np.where(form.curves.elastic, 0.0, scales.pair)
    by_link[form.limited] = scales.limit
    if with_slopes:
        cross = abs(form.interactions)
        by_link += np.maximum(*(form.link_slopes(now.flow + share * now.demand.mean()) for share in (NEAR, SECANT))) + (cross.sum(axis=0) + cross.sum(axis=1)) / 2
        by_pair += form.disutility(now.demand, scales.floor)[1]
    weights, rows = np.concatenate([by_link, by_pair]), stacked([form.link_path, form.pair_path])
    return Metric(scales.path, rows[weights > 0], weights[weights > 0])
