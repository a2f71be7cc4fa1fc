"""A point of the variational inequality, read as flows and tolls."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import Floats
from solvers.certificate import CLEARLY_FREE_SHARE
from solvers.outcome import Iterate
from solvers.published.formulation import Formulation
from solvers.records import Certificate, Paths
from solvers.variational import Point

# No method's unused paths reach 0 exactly. One is dropped below this share of the tolerance, relative to demand.
NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Reading:
    """Flows are in passenger-car units."""

    x: Floats  # [path]
    flow: Floats  # [link]
    toll: Floats  # [link]
    demand: Floats  # [pair]
    pair_cost: Floats  # [pair]
    estimate: Certificate


def read(form: Formulation, point: Point, tolerance: float) -> Reading:
    """Drops negligible paths, and makes each fixed pair's paths add up to its demand."""
    # The certificate counts errors in whole vehicles at least, which would let a network in large units stop early.
    vehicle = min(1.0, float(form.free_flow_demand.mean())) or 1.0
    x = np.maximum(point.x, 0.0)
    carried = form.pair_path @ x
    size = np.where(form.curves.elastic, np.maximum(carried, vehicle * form.pce), carried)
    x[x < NEGLIGIBLE * tolerance * size[form.paths.pair]] = 0.0
    x[form.first_path[form.fixed[carried[form.fixed] == 0]]] = 1.0
    stretch = np.ones(len(size))
    stretch[form.fixed] = form.free_flow_demand[form.fixed] / (form.pair_path @ x)[form.fixed]
    x *= stretch[form.paths.pair]

    flow, demand, toll = form.link_path @ x, form.pair_path @ x, np.zeros(len(form.network.links))
    over = flow[form.limited] - form.capacity
    excess = over / np.maximum(form.capacity, vehicle)
    toll[form.limited] = np.maximum(-point.multiplier[len(form.fixed) :], 0.0) * (excess > -CLEARLY_FREE_SHARE)
    path_costs = form.path_costs(flow, toll)
    pair_cost = form.cheapest(path_costs)
    wanted, spent = form.demand_at(pair_cost), abs(float(x @ path_costs)) or 1.0
    estimate = Certificate(
        relative_gap=float(x @ (path_costs - pair_cost[form.paths.pair])) / spent,
        capacity_violation=float(excess.max(initial=0.0)),
        complementarity=float(toll[form.limited] @ np.abs(over)) / spent,
        demand_residual=float(np.max(np.abs(demand - wanted) / np.max([demand, wanted, vehicle * form.pce], axis=0))),
    )
    return Reading(x, flow, toll, demand, pair_cost, estimate)


def as_iterate(form: Formulation, x: Floats, toll: Floats) -> Iterate:
    paths, used, lengths = form.paths, x > 0, np.diff(form.paths.start)
    start = np.concatenate([[0], np.cumsum(lengths[used])])
    pair, links = paths.pair[used], paths.links[np.repeat(used, lengths)]
    return Iterate(Paths(form.pair_rows[pair], start, links, x[used] / form.pce[pair]), toll[form.network.limits.link])
