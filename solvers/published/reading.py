"""A point of the variational inequality, read as flows and tolls."""

from dataclasses import dataclass, replace

import numpy as np

from networks.arrays import Floats
from solvers.certificate import CLEARLY_FREE_SHARE
from solvers.outcome import Iterate
from solvers.published.formulation import Formulation
from solvers.records import Certificate, Paths
from solvers.traffic.routes import Routes
from solvers.variational import Point

# No method's unused paths reach 0 exactly. One is dropped below this share of the tolerance, relative to demand.
NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Reading:
    """Flows are in passenger-car units."""

    form: Formulation
    x: Floats  # [path]
    flow: Floats  # [link]
    price: Floats  # [limit that could bind]
    demand: Floats  # [pair]
    pair_cost: Floats  # [pair], over the whole network
    estimate: Certificate
    cheaper: Paths | None  # the paths that beat all those in hand
    missed_share: float  # how much of the estimate those paths account for


def read(form: Formulation, point: Point, tolerance: float, routes: Routes | None) -> Reading:
    """Drops negligible paths, and makes each fixed pair's paths add up to its demand.

    `routes` searches the network, unless all paths are in hand.
    """
    # The certificate counts errors in whole vehicles at least, which would let a network in large units stop early.
    vehicle = min(1.0, float(form.free_flow_demand.mean())) or 1.0
    x = np.maximum(point.x, 0.0)
    carried = form.pair_flows(x)
    size = np.where(form.curves.elastic, np.maximum(carried, vehicle * form.pce), carried)
    x[x < NEGLIGIBLE * tolerance * size[form.pair]] = 0.0
    x[form.first_path[form.fixed[carried[form.fixed] == 0]]] = 1.0
    stretch = np.ones(len(size))
    stretch[form.fixed] = form.free_flow_demand[form.fixed] / form.pair_flows(x)[form.fixed]
    x *= stretch[form.pair]

    flow, demand = form.link_flows(x), form.pair_flows(x)
    over = form.limit_link @ flow - form.capacity
    excess = over / np.maximum(form.capacity, vehicle)
    limit_price = np.maximum(-point.multiplier[len(form.fixed) :], 0.0)
    # Of a limit's room and its price, the one that is the smaller share of its scale is on its way to 0.
    trip_cost = form.trimmed_cost(flow) / (demand.sum() or 1.0)
    price = limit_price * (excess > -CLEARLY_FREE_SHARE) * (limit_price * form.heaviest > -excess * trip_cost)
    link_price = form.link_prices(flow) + price @ form.limit_link
    path_costs = form.path_costs(link_price)
    spent = abs(float(x @ path_costs)) or 1.0
    trimmed = form.trimmed_cost(flow, price @ form.limit_link) or spent

    def estimate(pair_cost: Floats) -> Certificate:
        wanted, saving = form.demand_at(pair_cost), float(x @ (path_costs - pair_cost[form.pair]))
        return Certificate(
            relative_gap=saving / spent,
            capacity_violation=float(excess.max(initial=0.0)),
            complementarity=float(price @ np.abs(over)) / spent,
            demand_residual=float(np.max(np.abs(demand - wanted) / np.max([demand, wanted, vehicle * form.pce], 0))),
            trimmed_gap=saving / trimmed,
        )

    in_hand = form.cheapest(path_costs)
    if routes is None:
        return Reading(form, x, flow, price, demand, in_hand, estimate(in_hand), None, 0.0)
    found = routes.cheapest(link_price)
    pair_cost = np.minimum(in_hand, form.on(found).path_costs(link_price))
    cheaper, overall = found[np.flatnonzero(pair_cost < in_hand)], estimate(pair_cost)
    missed = 1 - estimate(in_hand).worst / overall.worst if overall.worst else 0.0
    return Reading(form, x, flow, price, demand, pair_cost, overall, cheaper if len(cheaper) else None, missed)


def as_iterate(form: Formulation, x: Floats, price: Floats) -> Iterate:
    """From the prices of the limits that could bind."""
    of_all = np.zeros(len(form.network.limits))
    of_all[form.limited] = price
    return Iterate(replace(form.paths, flow=x / form.pce[form.pair])[np.flatnonzero(x > 0)], of_all)
